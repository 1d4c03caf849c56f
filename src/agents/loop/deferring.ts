// Which of a task's subcommands are tools of their own, and which the model has to search for.
import { byServer, isDeferred, type ToolboxView } from '../../work/toolbox/listing.js';
import { NAME_TOKENS, nameTokens } from '../../work/toolbox/name-tokens.js';
import { withoutPrefix } from '../../work/toolbox/names.js';
import type { Deferred, KnowledgeTool, Task, TaskSubcommand } from './job.js';

export type Offer = Pick<Task, 'subcommands' | 'served' | 'deferred' | 'knowledge' | 'skills'>;

/** The fields that a pull has beside `subcommands`, such as `skills` and `deferred`. */
export type Notices = Partial<Omit<ToolboxView, 'subcommands'>>;

const NOTHING: Deferred = { names: [], servers: [], unavailable: [] };

/** Whether a name has the form `<server>__<tool>`, which no built-in has. */
export function isServed(name: string): boolean {
  return /^(murmur )?\S+__/.test(name);
}

export function areTooMany(declared: TaskSubcommand[], served: TaskSubcommand[] = []): boolean {
  const weighed = (list: TaskSubcommand[]): Parameters<typeof isDeferred>[0]['served'] =>
    list.map(({ name, help, inputSchema: text }) => ({ name, help, inputSchema: { text } }));
  return isDeferred({ declared: weighed(declared), served: weighed(served) });
}

/** A pipeline's few subcommands stay tools of their own, however many a server has. */
export function offerOf(
  { deferred, unavailable_servers = [], denied = [], skills = [] }: Notices,
  declared: TaskSubcommand[],
  served: TaskSubcommand[],
): Offer {
  const all: KnowledgeTool[] = ['kb search', 'kb get'];
  if (skills.length > 0) all.push('skill');
  const knowledge = all.filter((name) => !denied.some((it) => withoutPrefix(it) === name));
  if (!deferred && unavailable_servers.length === 0) {
    return { knowledge, skills, subcommands: declared, served };
  }
  const [kept, hidden] = areTooMany(declared) ? [[], declared] : [declared, []];
  return {
    knowledge,
    skills,
    subcommands: kept,
    deferred: {
      names: [...hidden, ...served].map(({ name }) => name),
      servers: deferred?.servers ?? [],
      unavailable: unavailable_servers.map(({ server }) => server),
    },
  };
}

/** Servers' tools are named while that is short, and otherwise summed up by server. */
export function withServedDeferred({ served = [], deferred = NOTHING, ...task }: Task): Task {
  const names = [...deferred.names, ...served.map(({ name }) => name)];
  if (nameTokens(names) <= NAME_TOKENS) {
    return { ...task, deferred: { ...deferred, names } };
  }
  const servers = [...deferred.servers, ...byServer(served.map(({ name }) => name))];
  return { ...task, deferred: { ...deferred, servers } };
}
