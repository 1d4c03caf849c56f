// A file of MCP servers, as agent hosts keep them: {"mcpServers": {"NAME": {…}}}.
import { existsSync } from 'node:fs';
import { isObject } from '../base/pointer.js';
import type { Environment } from '../base/settings.js';
import { quote } from '../base/wording.js';
import { jsonIn } from '../tables/in/json.js';
import { refusal } from '../tables/refusal.js';
import { readBytes, tell } from './arguments.js';
import { fillIn } from './config/variables.js';

/** It has a `command` or a `url`. */
export interface Entry {
  name: string | undefined;
  /** For people, where there is no name. */
  label?: string;
  command?: string;
  args?: string[];
  cwd?: string;
  env?: Environment;
  url?: string;
  headers?: Record<string, string>;
  isSse?: boolean;
}

const FORM = 'write {"mcpServers": {"NAME": {"command": "…", "args": […]}}}';

/** Keys that only some host knows are passed over. */
export async function readServerFile(file: string, env: Environment): Promise<Entry[]> {
  const source = { name: file, bytes: await readBytes(file) };
  const parsed: unknown = JSON.parse(jsonIn(file, source, tell, FORM));
  const servers = isObject(parsed) ? (parsed.mcpServers ?? parsed.servers) : undefined;
  const listed = Object.entries(isObject(servers) ? servers : {});
  if (listed.length === 0) throw refusal(`${file} lists no servers: ${FORM}.`);
  return listed.flatMap(([name, server]) => {
    const fault = (words: string): never => {
      throw refusal(`${file}: the server ${quote(name)} ${words}.`);
    };
    if (!isObject(server)) return fault('must be an object');
    return server.disabled === true ? [] : { name, ...entryOf(server, env, fault) };
  });
}

function entryOf(
  server: Record<string, unknown>,
  env: Environment,
  fault: (words: string) => never,
): Omit<Entry, 'name'> {
  const text = (key: string, value: unknown): string =>
    typeof value === 'object'
      ? fault(`needs text in ${key}`)
      : fillIn(plainVariables(`${value as string}`, env), env, fault);
  const texts = (key: string): Record<string, string> => {
    const fields = server[key] ?? {};
    if (!isObject(fields)) return fault(`needs an object as ${key}`);
    return Object.fromEntries(Object.entries(fields).map(([name, it]) => [name, text(key, it)]));
  };

  const url = server.url ?? server.httpUrl ?? server.serverUrl;
  if (!url === !server.command) fault('needs either a command or a url');
  if (url) {
    const headers = texts('headers');
    try {
      new Headers(headers);
    } catch {
      fault('has a header that HTTP cannot carry, such as one with a line break');
    }
    return { url: text('url', url), headers, isSse: server.type === 'sse' };
  }
  const args = server.args ?? [];
  if (!Array.isArray(args)) return fault('needs a list as args');
  const cwd = server.cwd ? text('cwd', server.cwd) : undefined;
  if (cwd && !existsSync(cwd)) fault('has a cwd that does not exist');
  const command = text('command', server.command);
  return { command, args: args.map((arg) => text('args', arg)), cwd, env: texts('env') };
}

/** Hosts also write `${env:NAME}` and `${NAME:-default}`. */
function plainVariables(text: string, env: Environment): string {
  return text
    .replace(/\$\{env:(\w+)\}/g, '$${$1}')
    .replace(/\$\{(\w+):-([^}]*)\}/g, (_, name: string, otherwise: string) =>
      env[name]?.trim() ? `\${${name}}` : otherwise,
    );
}
