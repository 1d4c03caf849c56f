import { isScalar } from 'yaml';
import type { Problem } from '../../base/errors.js';
import type { JsonText } from '../../base/json-text.js';
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { decode } from '../../pipeline/read/decode.js';
import { locate, type Remark } from '../../pipeline/read/remarks.js';
import { parseYaml, Unreadable } from '../../pipeline/read/yaml-syntax.js';
import { find, jsonOf, resolveDocument } from '../../pipeline/read/yaml-tree.js';

export interface FrontMatter {
  json: JsonText;
  /** A field that is not a list or a map, as it is written: the version 1.10 is not 1.1. */
  field(...path: string[]): { text: string; line: number } | undefined;
}

export interface SkillMd {
  /** Undefined if it has none, or if there are problems. */
  frontMatter?: FrontMatter;
  body: string;
  problems: Problem[];
  /** Set if its encoding had to be guessed. */
  warning?: Problem;
}

export const MAX_FRONT_MATTER_LENGTH = 64 * 1024;
const MAX_SKILL_MD_BYTES = 1024 * 1024;

/** Reads a SKILL.md, however it was saved. */
export function readSkillMd(bytes: Uint8Array): SkillMd {
  if (bytes.length > MAX_SKILL_MD_BYTES) {
    const message = 'it is over 1 MiB; move the details to other files, and name them in it';
    return { body: '', problems: [{ pointer: '', message }] };
  }
  const { text, fault, guess } = decode(bytes, { isData: true });
  try {
    if (fault) throw new Unreadable('syntax', [fault]);
    return { ...split(text), problems: [], warning: guess && locate([guess], text)[0] };
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    const faults = error.faults.map(({ offset, message }): Remark => {
      return { offset, message: message.replace('the definition', 'the front matter') };
    });
    return { body: '', problems: locate(faults, text) };
  }
}

function split(text: string): Pick<SkillMd, 'frontMatter' | 'body'> {
  const start = /^\s*---[ \t]*(\n|$)/.exec(text)?.[0].length;
  if (start === undefined) return { body: text };
  const end = /^(---|\.\.\.)[ \t]*(\n|$)/m.exec(text.slice(start));
  if (!end) throw refusal(start - 1, 'the front matter that begins here has no closing --- line');
  if (start + end.index > MAX_FRONT_MATTER_LENGTH) throw tooLong(start);
  // With blanks for the opening line, so that offsets are those of the file.
  const yaml = text.slice(0, start).replace('---', '   ') + text.slice(start, start + end.index);
  const body = text.slice(yaml.length + end[0].length);
  const isEmpty = yaml.split('\n').every((line) => /^\s*(#|$)/.test(line));
  return { frontMatter: isEmpty ? undefined : frontMatterOf(yaml, start), body };
}

function frontMatterOf(yaml: string, start: number): FrontMatter {
  const control = yaml.search(/[^\t\n -\uffff]/);
  if (control !== -1) throw refusal(control, 'this is a control character; remove it');
  const document = parseYaml(yaml, DEFAULT_LIMITS);
  const tree = resolveDocument(document, yaml, DEFAULT_LIMITS);
  if (!(tree.value instanceof Map)) {
    throw refusal(start, 'the front matter must be lines of the form key: value');
  }
  if (tree.length > MAX_FRONT_MATTER_LENGTH) throw tooLong(start);
  for (const key of ['name', 'description']) {
    const found = find(tree, [key]);
    if (!found || typeof found.tree.value === 'string') continue;
    throw refusal(found.offset, `${key} must be text; put it in quotes`);
  }
  return {
    json: jsonOf(tree),
    field(...path) {
      const found = find(tree, path);
      const value = found?.tree.value;
      if (typeof value !== 'string' || value === 'null') return undefined;
      const node = document.getIn(path, true);
      const text = (isScalar(node) ? node.source : undefined) ?? String(JSON.parse(value));
      return { text, line: yaml.slice(0, found!.offset).split('\n').length };
    },
  };
}

function tooLong(offset: number): Unreadable {
  return refusal(offset, `the front matter has over ${MAX_FRONT_MATTER_LENGTH} characters`);
}

function refusal(offset: number, message: string): Unreadable {
  return new Unreadable('syntax', [{ offset, message }]);
}
