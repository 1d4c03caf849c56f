import { isAlias, isMap, isScalar, isSeq, type Document, parseDocument } from 'yaml';
import { refusal } from '../../tables/refusal.js';

/** Text as it was written, so `007` stays `007`. Undefined for what is neither text nor a list of it. */
export type Value = string | string[] | null | undefined;

export interface Parts {
  /** Keys are in lower case. */
  fields: Map<string, Value>;
  body: string;
}

const OPENING = /^(?:[ \t]*\n)*(---|\+\+\+)[ \t]*\n/;
const LOOKS_LIKE_A_KEY = /^(?:[ \t]*(?:#.*)?\n)*[ \t]*["']?[\w-]+["']?[ \t]*[:=]/;

/** YAML between `---`, or Hugo's TOML between `+++`. Prose between two rules is neither. */
export function splitFrontMatter(name: string, text: string): Parts {
  const none = { fields: new Map<string, Value>(), body: text };
  const opening = OPENING.exec(text);
  if (!opening) return none;
  const isToml = opening[1] === '+++';
  const rest = `\n${text.slice(opening[0].length)}`;
  const closing = (isToml ? /\n\+\+\+[ \t]*(\n|$)/ : /\n(?:---|\.\.\.)[ \t]*(\n|$)/).exec(rest);
  const block = rest.slice(1, closing?.index);
  const hasKeys = LOOKS_LIKE_A_KEY.test(block);
  if (!closing) {
    if (hasKeys)
      throw refusal(`${name}: its front matter never ends; close it with ${opening[1]}.`);
    return none;
  }
  const body = rest.slice(closing.index + closing[0].length);
  if (block.trim() === '') return { ...none, body };
  const document = parseDocument(isToml ? tomlAsYaml(block) : block, { prettyErrors: false });
  const [error] = document.errors;
  if (error && hasKeys) {
    const line = (opening[0] + block.slice(0, error.pos[0])).split('\n').length;
    const cure = /^(BLOCK_AS_IMPLICIT_KEY|BAD_SCALAR_START)$/.test(error.code)
      ? '; put the value in quotes'
      : '';
    const place = isToml ? name : `${name}:${line}`;
    throw refusal(`${place}: its front matter cannot be read: ${error.message}${cure}.`);
  }
  if (!error && isMap(document.contents)) {
    const fields = document.contents.items.map(({ key, value }): [string, Value] => [
      String(key).toLowerCase(),
      valueOf(value, document),
    ]);
    return { fields: new Map(fields), body };
  }
  if (hasKeys) throw refusal(`${name}: its front matter is not a list of "key: value" lines.`);
  return none;
}

function valueOf(given: unknown, document: Document, inList = false): Value {
  const node = isAlias(given) ? given.resolve(document) : given;
  if (node === null) return null;
  if (isScalar(node)) {
    return node.value === null || typeof node.value === 'string' ? node.value : node.source;
  }
  if (!isSeq(node) || inList) return undefined;
  const all = node.items.map((it) => valueOf(it, document, true)).filter((it) => it !== null);
  return all.every((it) => typeof it === 'string') ? all : undefined;
}

const TOML_STRING = String.raw`"""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'`;
const TOML_FIELD = new RegExp(
  String.raw`^[ \t]*(?:(\[.*)|["']?([\w.-]+)["']?[ \t]*=[ \t]*` +
    String.raw`(${TOML_STRING}|\[(?:${TOML_STRING}|[^\]"'])*\]|[^\n#]*))`,
  'gm',
);

/** TOML's strings and lists of them are YAML too. Only the keys before the first table are read. */
function tomlAsYaml(block: string): string {
  const lines: string[] = [];
  for (const [, table, key, value] of block.matchAll(TOML_FIELD)) {
    if (table !== undefined) break;
    const long = /^("""|''')([^]*)\1$/.exec(value!)?.[2];
    const isPlain = !/^(\{|\[\s*[[{])/.test(value!);
    const text = long === undefined ? value!.replaceAll('\n', '\n  ') : JSON.stringify(long.trim());
    lines.push(`${key}: ${isPlain ? text : '{}'}`);
  }
  return lines.join('\n') || '{}';
}
