// `--mcp`: NAME=COMMAND, NAME=URL, either without its name, or a file that lists servers.
import { stat } from 'node:fs/promises';
import { withoutOurs } from '../agents/hosts/environment.js';
import { type ServerPlan, serverName } from '../agents/local/mcp/plan.js';
import type { Environment } from '../base/settings.js';
import { quote, shorten } from '../base/wording.js';
import { refusal } from '../tables/refusal.js';
import { type Entry, readServerFile } from './mcp-file.js';

const NAMED = /^([\w-]+)=(.*)$/s;
const SECRET_NAME = /KEY|TOKEN|SECRET|PASSW|CREDENTIAL|HEADERS/i;
const EXECUTABLE = 0o111;

export async function plansOf(given: string[], env: Environment): Promise<ServerPlan[]> {
  const entries: Entry[] = [];
  for (const text of given) {
    entries.push(
      ...((await isFile(text)) ? await readServerFile(text, env) : [entryOf(text, env)]),
    );
  }
  const plans = entries.map((entry) => planOf(entry, env));
  const names = plans.flatMap(({ name }) => name ?? []);
  if (names.includes('murmur'))
    throw refusal("--mcp: the name murmur is the gateway's; choose another.");
  const twice = names.find((name, at) => names.indexOf(name) < at);
  if (twice) throw refusal(`--mcp: two servers are named ${quote(twice)}; rename one.`);
  return plans;
}

async function isFile(text: string): Promise<boolean> {
  const found = await stat(text).catch(() => undefined);
  if (found) return !found.isDirectory() && (/\.json$/i.test(text) || !(found.mode & EXECUTABLE));
  return /^[^\s=:]+\.json$/i.test(text);
}

function entryOf(text: string, env: Environment): Entry {
  const [, name, rest = text] = NAMED.exec(text) ?? [];
  const target = rest.trim();
  if (!target) throw refusal('Give --mcp NAME=COMMAND, NAME=URL or a JSON file.');
  if (/^https?:\/\//i.test(target)) return { name, url: target };
  // The shell fills these in, so the command gets a secret by naming it.
  const named = Array.from(target.matchAll(/\$\{?(\w+)/g), ([, variable]) => variable!);
  const passed = Object.entries(env).filter(([variable]) => named.includes(variable));
  const label = name ?? shorten(target, 60);
  return { name, label, command: '/bin/sh', args: ['-c', target], env: Object.fromEntries(passed) };
}

function planOf(entry: Entry, ourEnv: Environment): ServerPlan {
  const { command, args = [], cwd, env = {}, headers = {} } = entry;
  const name = entry.name === undefined ? undefined : serverName(entry.name);
  const given = Object.entries(env).filter(([variable]) => SECRET_NAME.test(variable));
  const secrets = [...given.flatMap(([, value]) => value ?? []), ...Object.values(headers)];
  if (command !== undefined) {
    const open = Object.entries(withoutOurs(ourEnv)).filter(([key]) => !SECRET_NAME.test(key));
    const reach = { command, args, cwd, env: { ...Object.fromEntries(open), ...env } };
    return { name, label: entry.label ?? entry.name!, reach, secrets };
  }
  const url = URL.parse(entry.url!);
  // The URL is not repeated, since it may hold a key.
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    const whose = entry.name === undefined ? 'a server' : quote(entry.name);
    throw refusal(
      `--mcp: the URL of ${whose} must be http or https, with no user or password in it.`,
    );
  }
  const reach = { url, headers, isSse: entry.isSse ?? false };
  return { name, label: entry.name ?? url.origin, reach, secrets };
}
