// The tools of `--mcp` servers, added to a task as if they were its subcommands. They are called
// from here, so the gateway neither sees them nor applies its rules to them.
import {
  arrayOf,
  elements,
  type JsonText,
  members,
  objectOf,
  raw,
  textAt,
  toJson,
} from '../../../base/json-text.js';
import { isObject } from '../../../base/pointer.js';
import { ServerFault } from '../../../knowledge/servers/fault.js';
import { replyOf } from '../../../knowledge/servers/result.js';
import { FOUND_BY_DEFAULT, MOST_FOUND, searchTools } from '../../../work/toolbox/search.js';
import { areTooMany, withServedDeferred } from '../../loop/deferring.js';
import type { Desk, Task, TaskSubcommand } from '../../loop/job.js';
import { SEARCH_SUBCOMMAND } from '../../loop/own-tools.js';
import { subcommandOf, WHOLE } from '../../loop/read-task.js';
import { hasSubcommand } from '../../loop/tools.js';
import { CallFailed, type OwnServer } from './own-server.js';

interface OwnTool extends TaskSubcommand {
  call(args: object, signal: AbortSignal): Promise<object>;
}

/** A subcommand that the task lists wins over an own tool of its name. */
export function withOwnTools(
  { task, desk }: { task: Task; desk: Desk },
  servers: OwnServer[],
  signal: AbortSignal,
): { task: Task; desk: Desk } {
  const own = servers.flatMap(toolsOf).filter(({ name }) => !hasSubcommand(task, name));
  if (own.length === 0) return { task, desk };
  const served = [...(task.served ?? []), ...own];
  const isDeferred = task.deferred !== undefined || areTooMany(task.subcommands, served);
  return {
    task: isDeferred ? withServedDeferred({ ...task, served }) : { ...task, served },
    desk: {
      submit: (result) => desk.submit(result),
      async call(name, args, maxChars) {
        const tool = own.find((it) => it.name === name);
        if (tool) return callOwn(tool, args, signal);
        if (!name.endsWith(SEARCH_SUBCOMMAND)) return desk.call(name, args, maxChars);
        return withOwnFinds(await desk.call(name, args, WHOLE), own, args);
      },
    },
  };
}

function toolsOf(server: OwnServer): OwnTool[] {
  return server.tools.map(({ name, description, inputSchema }) => ({
    name: `${server.name}__${name}`,
    help: description ?? null,
    inputSchema,
    after: [],
    call: (args, signal) => server.call(name, args, signal),
  }));
}

async function callOwn(tool: OwnTool, args: JsonText, signal: AbortSignal): Promise<JsonText> {
  if (!members(args)) {
    return toJson({ ok: false, errors: ['validation::must be object'], message: 'Correct args.' });
  }
  try {
    return replyOf(JSON.stringify(await tool.call(JSON.parse(args) as object, signal))).text;
  } catch (error) {
    if (!(error instanceof CallFailed || error instanceof ServerFault)) throw error;
    const message = error instanceof ServerFault ? `The server ${error.message}.` : error.message;
    return toJson({ ok: false, errors: ['server_failed'], message });
  }
}

/** The gateway has checked the args, and its best finds are ranked again among ours. */
function withOwnFinds(reply: JsonText, own: OwnTool[], args: JsonText): JsonText {
  const sent: unknown = JSON.parse(args);
  // The gateway also takes the words alone.
  const { query, limit } = isObject(sent) ? sent : { query: sent, limit: undefined };
  const data = members(textAt(reply, ['data']) ?? '');
  if (textAt(reply, ['ok']) !== 'true' || !data || typeof query !== 'string') return reply;
  const theirs = elements(data.get('subcommands')!)!.map((text) => ({
    ...subcommandOf(text),
    text,
  }));
  const ours = own.map((tool) => {
    const { name, help, inputSchema } = tool;
    return { ...tool, text: toJson({ name, help, input_schema: raw(inputSchema) }) };
  });
  const all = [...theirs, ...ours].map((it) => ({ ...it, inputSchema: { text: it.inputSchema } }));
  const found = searchTools(all, query, Math.min(Number(limit) || FOUND_BY_DEFAULT, MOST_FOUND));
  data.set('subcommands', arrayOf(found.map(({ text }) => text)));
  if (found.length > 0) data.delete('next');
  return objectOf(members(reply)!.set('data', objectOf(data)));
}
