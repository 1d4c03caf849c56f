// All that differs between agent hosts: how one is connected, started and understood.

/** A host reads its token from here, so that no command line or file has it. */
export const TOKEN_VARIABLE = 'MURMUR_AGENT_TOKEN';

/** Hosts fill the variable in themselves. */
export const HEADERS = { Authorization: `Bearer \${${TOKEN_VARIABLE}}` };

export interface Launch {
  args: string[];
  env?: Record<string, string>;
  /** The texts of files that it needs, by their paths in its folder. */
  files?: Record<string, string>;
}

export type HostEvent =
  | { kind: 'said'; text: string }
  /** `tool` may have the host's prefix for our server. */
  | { kind: 'called'; tool: string; args: unknown }
  | { kind: 'retrying'; why: string }
  /** With `hopeless`, it would try on for minutes, and is stopped. */
  | { kind: 'failed'; why: string; hopeless?: boolean };

export interface Host<Line = never> {
  title: string;
  /** On npm. */
  packageName: string;
  /** The longest reply that it passes on whole, whatever the language. */
  maxChars: number;
  /** How a person logs in, as the end of a sentence. */
  login: string;
  /** Connects it for good, with a token that pulls. */
  setUp(mcpUrl: string, token: string): { file?: string; text: string };
  /** The command that gives it a prompt with nobody there, once it is set up. */
  headless: string;
  /**
   * For one task, with the prompt on standard input. `extraArgs` are the user's. `others` has the
   * URLs of further MCP servers by their names; they take the same token.
   */
  launch(mcpUrl: string, extraArgs: string[], others?: Record<string, string>): Launch;
  /** What a line of JSON on its standard output tells. */
  read(line: Line): HostEvent[];
}

/** A host's entry for each server, by its name. */
export function entriesFor<Entry>(
  mcpUrl: string,
  others: Record<string, string> | undefined,
  entryOf: (url: string) => Entry,
): Record<string, Entry> {
  const urls = Object.entries({ murmur: mcpUrl, ...others });
  return Object.fromEntries(urls.map(([name, url]) => [name, entryOf(url)]));
}

export function mcpUrlFor(gatewayUrl: string, maxChars: number): string {
  return `${gatewayUrl}/mcp?max_chars=${maxChars}`;
}
