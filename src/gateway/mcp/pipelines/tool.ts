// A pipeline as a tool. A client drops the whole list over one tool that it cannot read, and a host
// passes each on to a model provider, which refuses the whole request.
import { loosen } from '../../../agents/providers/loosen.js';
import { sha256 } from '../../../base/ids.js';
import { type JsonText, members, objectOf, raw } from '../../../base/json-text.js';
import { shorten } from '../../../base/wording.js';
import type { Pipeline } from '../../../pipeline/model/model.js';
import type { ToolPage } from '../servers.js';

// Providers take 64 characters, and hosts put their name for the server in front.
const MAX_NAME_LENGTH = 48;
const HASH_LENGTH = 8;
const MAX_DESCRIPTION_CHARS = 2000;

const ARGUMENT_NAME = /^[\w.-]{1,64}$/;
const REFUSED_AT_ROOT = /^(allOf|anyOf|oneOf|not|if|enum|const|\$(ref|dynamicRef|recursiveRef))$/;

/** No id has an underscore, so none can be `get_run` or another's shortened name. */
export function toolName(id: string): string {
  if (id.length <= MAX_NAME_LENGTH) return id;
  const hash = sha256(id).toString('hex').slice(0, HASH_LENGTH);
  return `${id.slice(0, MAX_NAME_LENGTH - HASH_LENGTH - 1)}_${hash}`;
}

export function toolOf({ id, description, initialInput }: Pipeline): ToolPage['tools'][number] {
  return {
    name: toolName(id),
    title: id,
    description: shorten(
      description || `Runs the pipeline ${id}.`,
      MAX_DESCRIPTION_CHARS,
    ).toWellFormed(),
    inputSchema: raw(argumentsSchema(initialInput.text)) as unknown as { type: 'object' },
    annotations: { idempotentHint: false },
  };
}

/** As it was written, if that will do. Whichever is shown, the input is checked by the real one. */
function argumentsSchema(schema: JsonText): JsonText {
  const keywords = members(schema)!;
  const properties = keywords.get('properties') ?? '{}';
  const willDo =
    (keywords.get('type') ?? '"object"') === '"object"' &&
    (keywords.get('required') ?? '[]').startsWith('[') &&
    ![...keywords.keys()].some((keyword) => REFUSED_AT_ROOT.test(keyword)) &&
    [...members(properties)!].every(([name, its]) => ARGUMENT_NAME.test(name) && its[0] === '{');
  if (!willDo) return JSON.stringify(loosen(schema));
  return objectOf(keywords.set('type', '"object"').set('properties', properties));
}
