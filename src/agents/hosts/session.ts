// Runs a host once on a claim, in a new folder, and keeps what it tells of itself.
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { hideSecrets } from '../../base/hide-secrets.js';
import type { Environment } from '../../base/settings.js';
import { runChild } from '../local/child.js';
import type { Claim } from '../local/doer.js';
import type { Exit } from '../local/group.js';
import type { OwnServer } from '../local/mcp/own-server.js';
import { byObjectLine } from '../local/object-lines.js';
import type { Bridge } from './bridge.js';
import { hostEnvironment, secretsIn } from './environment.js';
import { type Host, type HostEvent, mcpUrlFor, TOKEN_VARIABLE } from './host.js';

export interface Installed {
  host: Host;
  path: string;
  extraArgs: string[];
  env: Environment;
  servers: OwnServer[];
}

export interface Session {
  /** It asked for the task, so the task may have had a part in how it ended. */
  pulled: boolean;
  /** What its model said after its last call. */
  lastWords: string;
  /** The reason in its last call of `blocked`. */
  blockedFor?: string;
  /** Why it ended, unless its model had finished. */
  failure?: string;
}

const PROMPT = `\
You have one Murmur task to do, and nobody to ask. Call the murmur server's pull_task to get it, \
do what its instructions say, and send your answer with submit_result. If the reply names parts \
that were left out, get them with task_tool and the subcommand "read". task_tool also calls the \
subcommands that the task lists, "kb search" {query} for the publisher's notes, and "skill" \
{name} for any of its skills. If the task cannot be done, call task_tool with the subcommand \
"blocked" and args {"reason": "…"}; never invent a result, and do not release the task. Once the \
result is accepted or the task is blocked, stop: do not pull again.`;

const STOPPED = new Error('The host was stopped.');

export async function runSession(
  { host, path, extraArgs, env, servers }: Installed,
  claim: Claim,
  token: string,
): Promise<Session> {
  const session: Session = { pulled: false, lastWords: '' };
  const harmless = (text: string): string => hideSecrets(text, secretsIn(env));

  function hear(event: HostEvent): void {
    if (event.kind === 'said') session.lastWords += event.text;
    else if (event.kind === 'retrying') claim.progress(`Trying again: ${harmless(event.why)}`);
    else if (event.kind === 'failed') {
      session.failure = harmless(event.why);
      if (event.hopeless) throw STOPPED;
    } else {
      claim.progress(session.lastWords);
      session.lastWords = '';
      session.pulled ||= event.tool.endsWith('pull_task');
      session.blockedFor = blockedFor(event.args) ?? session.blockedFor;
    }
  }

  const cwd = await mkdtemp(join(tmpdir(), 'murmur-task-'));
  let bridge: Bridge | undefined;
  try {
    if (servers.length > 0) {
      bridge = await (await import('./bridge.js')).openBridge(servers, token, claim.signal);
    }
    const launch = host.launch(mcpUrlFor(claim.url, host.maxChars), extraArgs, bridge?.urls);
    const urls = [claim.url, ...Object.values(bridge?.urls ?? {})];
    for (const [name, text] of Object.entries(launch.files ?? {})) {
      await mkdir(dirname(join(cwd, name)), { recursive: true });
      await writeFile(join(cwd, name), text);
    }
    const exit = await runChild({
      command: path,
      args: launch.args,
      cwd,
      env: { ...hostEnvironment(env, urls), ...launch.env, PWD: cwd, [TOKEN_VARIABLE]: token },
      input: PROMPT,
      signal: bridge?.signal ?? claim.signal,
      onOutput: byObjectLine((line) => host.read(objectIn(line) as never).forEach(hear)),
    });
    if (exit.code !== 0) session.failure ||= harmless(wordsFor(exit));
  } catch (error) {
    if (error !== STOPPED) throw error;
  } finally {
    bridge?.close();
    await rm(cwd, { recursive: true, force: true, maxRetries: 3 });
  }
  return session;
}

/** Passes over whatever else a host prints. */
function objectIn(line: string): object {
  try {
    return JSON.parse(line) as object;
  } catch {
    return {};
  }
}

function blockedFor(call: unknown): string | undefined {
  const { subcommand, args } = Object(call) as { subcommand?: string; args?: { reason?: string } };
  return /^(murmur )?blocked$/.test(subcommand ?? '') ? String(args?.reason ?? '') : undefined;
}

/** Hosts print warnings before the error, and their usage or a stack after it. */
function wordsFor({ code, signal, stderr }: Exit): string {
  const lines = stderr.split('\n').filter((line) => /^\w/.test(line));
  const line = lines.findLast((text) => /error|unknown|invalid/i.test(text)) ?? lines.at(-1);
  return `${signal ?? `exit code ${code}`}${line ? `, ${line}` : ''}`;
}
