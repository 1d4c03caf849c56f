// What `murmur agent` and `murmur run` share: the flags that say who does the tasks.
import { type Command, Option } from 'commander';
import { type HostName, HOSTS } from '../agents/hosts/hosts.js';
import type { Doer } from '../agents/local/doer.js';
import type { OwnServer } from '../agents/local/mcp/own-server.js';
import { MurmurError } from '../base/errors.js';
import type { Environment } from '../base/settings.js';
import { printable } from '../base/terminal.js';
import { readTracing } from '../base/trace-settings.js';
import { openTracer } from '../tracing/open.js';
import type { Tracer } from '../tracing/span.js';
import { repeated } from './arguments.js';
import { gatewayFetch } from './gateway-fetch.js';
import { countOf, type ModelFlags, modelOf, modelOptions } from './model-flags.js';
import type { Lifetime } from './service/lifetime.js';

export interface DoerFlags extends ModelFlags {
  host?: HostName;
  exec?: string;
  mcp?: string[];
  concurrency: number;
}

export const DEFAULT_CONCURRENCY = 4;

export function withDoerOptions(command: Command): Command {
  modelOptions().forEach((option) => command.addOption(option));
  const host = new Option(
    '--host <name>',
    'the agent host that does the tasks; it gets the arguments after --',
  );
  return command
    .addOption(host.choices(HOSTS))
    .option('--exec <command>', 'a program that reads a task as JSON, and prints the result')
    .option(
      '--mcp <server>',
      'give the model or host the tools of an MCP server: NAME=COMMAND, NAME=URL or a JSON file',
      repeated,
    )
    .option('--concurrency <count>', 'how many tasks at once', countOf, DEFAULT_CONCURRENCY);
}

/** Commander lists what follows `--` among the operands, so the two are told apart here. */
export function splitOperands(operands: string[]): { own: string[]; forHost: string[] } {
  const dashes = process.argv.indexOf('--');
  const forHost = dashes === -1 ? [] : process.argv.slice(dashes + 1);
  return { own: operands.slice(0, operands.length - forHost.length), forHost };
}

/** Refuses what is sure to fail, such as a missing key or host, or a server that won't start. */
export async function doerOf(
  life: Lifetime,
  flags: DoerFlags,
  forHost: string[],
  env: Environment,
): Promise<Doer> {
  const { host, exec } = flags;
  if ([flags.model, host, exec].filter((given) => given !== undefined).length !== 1) {
    refuse('Say who does the tasks, with one of --model, --host and --exec.');
  }
  if (forHost.length > 0 && !host) refuse('The arguments after -- are for a host: add --host.');
  if (flags.mcp && exec !== undefined) {
    refuse('--mcp gives tools to a model or a host; a program for --exec starts its own servers.');
  }
  if (flags.mcp && flags.tools === false) refuse('A model with --no-tools cannot use --mcp.');
  const model = modelOf(flags, env);
  const servers = await serversOf(life, flags.mcp, env);
  if (model) {
    const { modelDoer } = await import('../agents/local/model-doer.js');
    return modelDoer(model, fetchByProxy(env), servers, await tracerOf(life, env));
  }
  if (host)
    return (await import('../agents/hosts/host-doer.js')).hostDoer(host, forHost, env, servers);
  if (!exec?.trim()) refuse('Give --exec a command.');
  return (await import('../agents/local/exec-doer.js')).execDoer(exec, env);
}

async function tracerOf(life: Lifetime, env: Environment): Promise<Tracer | undefined> {
  const tracer = await openTracer(readTracing(env), (message) => console.error(printable(message)));
  if (tracer) life.defer(tracer.stop);
  return tracer;
}

async function serversOf(
  life: Lifetime,
  given: string[] | undefined,
  env: Environment,
): Promise<OwnServer[]> {
  if (!given) return [];
  const plans = await (await import('./mcp-flag.js')).plansOf(given, env);
  const { startServers } = await import('../agents/local/mcp/servers.js');
  const options = { fetch: fetchByProxy(env), signal: life.signal };
  return (await life.own(startServers(plans, options))).servers;
}

/** The user's proxy settings apply to a provider as they do to a gateway. */
function fetchByProxy(env: Environment): typeof fetch {
  const byOrigin = new Map<string, typeof fetch>();
  return (input, init) => {
    const { origin } = new URL(input instanceof Request ? input.url : input);
    if (!byOrigin.has(origin)) byOrigin.set(origin, gatewayFetch(origin, env));
    return byOrigin.get(origin)!(input, init);
  };
}

function refuse(message: string): never {
  throw new MurmurError('invalid', 'bad_argument', message);
}
