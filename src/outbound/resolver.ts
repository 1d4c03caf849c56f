import { Resolver as DnsResolver, lookup } from 'node:dns/promises';
import { readFile } from 'node:fs/promises';

/** The addresses of a host name, in the order in which to try them. */
export type Resolver = (hostname: string) => Promise<string[]>;

/**
 * Asks DNS directly. The system's resolver runs on two threads that the whole process shares, so a
 * publisher whose name server never answers could stall everyone. It gets only the names that are
 * the operator's: those with no dot, and those in the hosts file.
 */
export function createResolver(
  dns: DnsResolver = new DnsResolver({ timeout: 2000, tries: 2 }),
): Resolver {
  const listed = namesInHostsFile();
  return async (hostname) => {
    if (!hostname.includes('.') || (await listed).has(hostname)) {
      return (await lookup(hostname, { all: true })).map(({ address }) => address);
    }
    const answers = await Promise.allSettled([dns.resolve4(hostname), dns.resolve6(hostname)]);
    return answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
  };
}

async function namesInHostsFile(): Promise<Set<string>> {
  const text = await readFile('/etc/hosts', 'utf8').catch(() => '');
  return new Set(text.replace(/#.*/g, '').toLowerCase().split(/\s+/));
}
