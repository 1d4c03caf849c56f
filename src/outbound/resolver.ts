import { Resolver as DnsResolver, lookup } from 'node:dns/promises';
import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { NetworkFault } from '../client/network-fault.js';

/** The addresses of a host name, in the order in which to try them. */
export type Resolver = (hostname: string) => Promise<string[]>;

// Some name servers drop every question for an IPv6 address.
const IPV6_GRACE_MS = 500;
const NO_ANSWER = /^E(TIMEOUT|SERVFAIL|REFUSED|CONNREFUSED)$/;

export const systemResolver: Resolver = async (hostname) =>
  (await lookup(hostname, { all: true })).map(({ address }) => address);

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
    if (!hostname.includes('.') || (await listed).has(hostname)) return systemResolver(hostname);
    let unanswered: string | undefined;
    const none = ({ code = '' }: NodeJS.ErrnoException): string[] => {
      if (NO_ANSWER.test(code)) unanswered = code;
      return [];
    };
    const asked6 = dns.resolve6(hostname).catch(none);
    const found4 = await dns.resolve4(hostname).catch(none);
    const enough = found4.length > 0 ? [sleep(IPV6_GRACE_MS, [], { ref: false })] : [];
    const found = [...found4, ...(await Promise.race([asked6, ...enough]))];
    if (found.length > 0 || !unanswered) return found;
    throw new NetworkFault('dns', `The name server gave no answer (${unanswered}).`);
  };
}

async function namesInHostsFile(): Promise<Set<string>> {
  const text = await readFile('/etc/hosts', 'utf8').catch(() => '');
  return new Set(text.replace(/#.*/g, '').toLowerCase().split(/\s+/));
}
