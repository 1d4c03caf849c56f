// What a model's call means: which tool it is for, past `call_tool`, and with what arguments.
import { errorEnvelope, MurmurError, validationError } from '../../base/errors.js';
import { type JsonText, members, objectOf, toJson } from '../../base/json-text.js';
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { shorten } from '../../base/wording.js';
import { unquote } from '../../pipeline/run/stringified.js';
import type { ToolCall } from '../providers/exchange.js';
import { argumentsOf } from './arguments.js';
import type { Attempt } from './attempt.js';
import { isServed } from './deferring.js';
import type { Meaning, Tool } from './tool.js';
import { hasSubcommand } from './tools.js';

/** `name` is that of the real tool, as those who follow the task are told it. */
export type Understood = { name: string } & (
  | { does: Meaning['does']; args: JsonText; refusal?: undefined }
  | { does?: undefined; refusal: JsonText }
);

const NAME_LENGTH = 200;

export function understand(attempt: Attempt, call: ToolCall): Understood {
  const limits = attempt.job.limits ?? DEFAULT_LIMITS;
  let { name } = call;
  try {
    const tool = attempt.tools.get(name) ?? refuseUnknown(attempt);
    const args = argumentsOf(tool, call.args, limits);
    if (tool.does.kind !== 'call') return { name, does: tool.does, args };

    const inner = innerCall(args);
    name = shorten(inner.name, NAME_LENGTH);
    const native = nativeTool(attempt, inner.name);
    if (native) {
      const written = native.does.kind === 'subcommand' ? wrap(native, inner.args) : inner.args;
      return {
        name: native.spec.name,
        does: native.does,
        args: argumentsOf(native, written, limits),
      };
    }
    // No other name may pass: the built-in `status` would show the model its claim.
    if (!isServed(inner.name) && !hasSubcommand(attempt.job.task, inner.name)) {
      const message = 'There is no such tool; search for one, and spell its name exactly.';
      throw new MurmurError('declined', 'unknown_tool', message);
    }
    return { name, does: { kind: 'subcommand', name: inner.name }, args: inner.args };
  } catch (error) {
    if (error instanceof MurmurError) return { name, refusal: toJson(errorEnvelope(error)) };
    throw error;
  }
}

function refuseUnknown({ tools }: Attempt): never {
  const caller = [...tools.values()].find(({ does }) => does.kind === 'call')?.spec.name;
  const others = caller ? ` One that you found by searching is called through ${caller}.` : '';
  const message = `There is no such tool; use one of data.available, spelled exactly.${others}`;
  const data = { available: [...tools.keys()] };
  throw new MurmurError('declined', 'unknown_tool', message, { data });
}

function innerCall(sent: JsonText): { name: string; args: JsonText } {
  const fields = members(sent) ?? new Map<string, JsonText>();
  const name = fields.get('name');
  if (!name?.startsWith('"')) {
    const message = 'Call it again with the arguments {"name": "…", "args": {…}}.';
    throw validationError([{ pointer: '/name', message: 'must be a string' }], message);
  }
  fields.delete('name');
  // Models also use MCP's word for them, or write them beside the name.
  const args = fields.get('args') ?? fields.get('arguments') ?? objectOf(fields);
  return {
    name: JSON.parse(name) as string,
    args: args === 'null' ? '{}' : (unquote(args) ?? args),
  };
}

/** A model may send `call_tool` the name of a tool that it has already, as a search lists those too. */
function nativeTool({ tools }: Attempt, name: string): Tool | undefined {
  const found = [...tools.values()].find(({ does }) => 'name' in does && does.name === name);
  const tool = found ?? tools.get(name);
  return tool?.does.kind === 'call' ? undefined : tool;
}

/** A search shows the schema of a subcommand without the object that its tool puts around it. */
function wrap({ under }: Tool, args: JsonText): JsonText {
  return under && !members(args)?.has(under) ? objectOf([[under, args]]) : args;
}
