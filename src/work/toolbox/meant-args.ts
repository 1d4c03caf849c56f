// Models call a built-in as they would type a command, send null for what they leave out, and put
// numbers in quotes.
import { compact, type JsonText, members, objectOf, textAt } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import { isJson } from '../../pipeline/run/code-fence.js';
import { requireDepth } from '../../pipeline/run/stringified.js';
import type { Schema } from '../../pipeline/schema/compile.js';

/**
 * The args of a built-in. `words` are what followed its name: one goes to each of the schema's
 * string properties, and all that are left to the last. What is in the args wins over them.
 */
export function meantArgs(schema: Schema, sent: JsonText, words: string, limits: Limits): JsonText {
  if (sent.startsWith('"')) {
    return meantArgs(schema, '{}', `${words} ${JSON.parse(sent) as string}`.trim(), limits);
  }
  const given = members(sent);
  if (!given) return sent;
  const properties = members(textAt(schema.text, ['properties']) ?? '{}')!;
  const typeOf = (key: string): JsonText | undefined =>
    textAt(properties.get(key) ?? '{}', ['type']);

  const args = new Map([...given].filter(([, value]) => value !== 'null'));
  const texts = [...properties.keys()].filter((key) => typeOf(key) === '"string"');
  const spoken =
    words.startsWith('{') && isJson(words)
      ? members(requireDepth('args', compact(words), limits))!
      : fieldsOf(words, texts);
  for (const [key, value] of spoken) if (!args.has(key) && value !== 'null') args.set(key, value);
  for (const [key, value] of args) {
    if (typeOf(key) === '"integer"' && /^"\d{1,15}"$/.test(value))
      args.set(key, String(Number(value.slice(1, -1))));
  }
  return objectOf(args);
}

function fieldsOf(words: string, keys: string[]): Map<string, JsonText> {
  const fields = new Map<string, JsonText>();
  let rest = words.trim();
  for (const key of keys) {
    if (!rest) break;
    const word = key === keys.at(-1) ? rest : rest.split(/\s/, 1)[0]!;
    fields.set(key, JSON.stringify(/^(["'`]).*\1$/s.test(word) ? word.slice(1, -1) : word));
    rest = rest.slice(word.length).trim();
  }
  return fields;
}
