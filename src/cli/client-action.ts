import { MurmurError } from '../base/errors.js';
import { printable } from '../base/terminal.js';
import { type Client, type ClientOptions, createClient, GatewayError } from '../client/index.js';
import { type Connection, readConnection } from './connection.js';
import { gatewayFetch } from './gateway-fetch.js';

/** A command's action that talks to the gateway, and tells a refusal in the gateway's words. */
export function withClient<Args extends unknown[]>(
  action: (client: Client, ...args: Args) => Promise<void>,
  more?: Pick<ClientOptions, 'timeoutMs'>,
): (...args: Args) => Promise<void> {
  return async (...args) => {
    const options = clientOptionsOf(readConnection(process.env, process.cwd()));
    const client = createClient({ ...options, ...more });
    await action(client, ...args).catch(inGatewaysWords);
  };
}

export function clientOptionsOf({ url, token }: Connection): ClientOptions {
  return { url, token, fetch: gatewayFetch(url, process.env), onWarning: printWarning };
}

/** Throws a refusal on as an error that the command prints as one line. */
export function inGatewaysWords(error: unknown): never {
  if (!(error instanceof GatewayError)) throw error;
  throw new MurmurError('invalid', error.code, error.message);
}

/** No line can steer the terminal, whoever wrote its words. */
export function printLines(lines: string[]): void {
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(''));
}

const warned = new Set<string>();

/** Each warning once, however many requests a command makes. */
export function printWarning(message: string): void {
  if (!warned.has(message)) console.error('%s', printable(`warning: ${message}`));
  warned.add(message);
}

export function shortTime(time: number | string): string {
  return `${new Date(time).toISOString().slice(0, 19)}Z`;
}
