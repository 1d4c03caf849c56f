import { MurmurError, validationError } from '../../base/errors.js';
import { compact, type JsonText, members } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import { fencedJson, isJson } from '../../pipeline/run/code-fence.js';
import { requireDepth, restore, unquote } from '../../pipeline/run/stringified.js';
import { compileSchema } from '../../pipeline/schema/compile.js';
import type { Tool } from './tool.js';

/** What the model meant to pass to a tool. Throws a refusal that tells it what to mend. */
export function argumentsOf(tool: Tool, written: string, limits: Limits): JsonText {
  const sent = asJson(written);
  const name = tool.under ?? 'args';
  const value = tool.under ? members(unquote(sent) ?? sent)?.get(tool.under) : sent;
  if (value === undefined) {
    const message = `Call ${tool.spec.name} again with the arguments {"${name}": …}.`;
    throw validationError([{ pointer: `/${name}`, message: 'is required' }], message);
  }
  return restore(
    name,
    requireDepth(name, value, limits),
    compileSchema(tool.schema, limits),
    limits,
  );
}

function asJson(written: string): JsonText {
  if (['', 'null'].includes(written.trim())) return '{}';
  const json = isJson(written) ? written : fencedJson(written);
  if (json !== undefined) return compact(json);
  const message =
    'The arguments are not valid JSON: check their quotes and brackets, and call again.';
  throw new MurmurError('invalid', 'bad_json', message);
}
