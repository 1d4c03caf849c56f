// From the bytes of a file of configuration to the body of POST /v1/config.
import type { Problem } from '../../base/errors.js';
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { type Path, pointerTo, stepsOf } from '../../base/pointer.js';
import type { Environment } from '../../base/settings.js';
import { KINDS_AND_SECTIONS } from '../../config/kinds/sections.js';
import { KINDS } from '../../config/kinds/table.js';
import { decode } from '../../pipeline/read/decode.js';
import { misreadings, withCure } from '../../pipeline/read/misread.js';
import { locate, type Remark } from '../../pipeline/read/remarks.js';
import { parseYaml, Unreadable } from '../../pipeline/read/yaml-syntax.js';
import { find, resolveDocument, type Tree } from '../../pipeline/read/yaml-tree.js';
import { fillIn, hideBraces, showBraces } from './variables.js';

export interface ConfigFile {
  /** Of no use if there are errors. */
  body: Record<string, unknown>;
  errors: Problem[];
  warnings: Problem[];
  /** Gives the gateway's problems their lines. */
  place(problems: Problem[]): Problem[];
}

export function readConfigFile(bytes: Uint8Array, env: Environment): ConfigFile {
  const { text, fault, guess } = decode(bytes);
  const located = (remarks: Remark[]): Problem[] =>
    locate(remarks, text).map((it) => ({ ...it, message: showBraces(it.message) }));
  const guesses = guess ? [guess] : [];
  let tree: Tree;
  try {
    if (fault) throw new Unreadable('syntax', [fault]);
    const hidden = hideBraces(text);
    tree = resolveDocument(parseYaml(hidden, DEFAULT_LIMITS), hidden, DEFAULT_LIMITS);
    if (!(tree.value instanceof Map)) {
      const keys = KINDS_AND_SECTIONS.map(({ name }) => name);
      const message = `must have the keys ${keys.join(', ')}, or some`;
      throw new Unreadable('syntax', [{ offset: tree.offset, message: `the file ${message}` }]);
    }
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    return { body: {}, errors: located(error.faults), warnings: located(guesses), place: () => [] };
  }
  const faults: Remark[] = [];
  return {
    body: valueOf(tree, [], env, faults) as ConfigFile['body'],
    errors: located(faults),
    warnings: located([...guesses, ...misreadings(tree)]),
    place: (problems) => located(problems.map((problem) => remarkOn(problem, tree))),
  };
}

function valueOf({ value, offset }: Tree, path: Path, env: Environment, faults: Remark[]): unknown {
  if (Array.isArray(value)) return value.map((it, at) => valueOf(it, [...path, at], env, faults));
  if (value instanceof Map) {
    // As in a pipeline, keys that begin with x- are a place for anchors.
    const fields = [...value].filter(([key]) => path.length > 0 || !key.startsWith('x-'));
    return Object.fromEntries(
      fields.map(([key, { tree }]) => [
        showBraces(key),
        valueOf(tree, [...path, key], env, faults),
      ]),
    );
  }
  const scalar: unknown = JSON.parse(value);
  const fault = (message: string): void =>
    void faults.push({ offset, pointer: pointerTo(path), message });
  const kind = KINDS.find(({ name }) => name === path[0]);
  const field = String(path[2]);
  if (typeof scalar !== 'string') return scalar;
  const text = showBraces(scalar);
  // It would be stored as the key, and nobody could read it back to see why calls fail.
  const isBare = /(^| )(\$[A-Z_]\w*|%[A-Z_]\w*%)$/.test(text);
  if (isBare && kind?.secrets?.fields.includes(field)) {
    fault('looks like a variable, which is written as ${NAME}');
  }
  const filled = fillIn(text, env, fault);
  const schema = kind?.schema.properties[field] as { anyOf?: { type: string }[] } | undefined;
  const takesNoText = ['integer', 'boolean'].includes(schema?.anyOf?.[0]?.type ?? '');
  const isLiteral = filled !== text && /^(true|false|[1-9]\d*)$/.test(filled);
  return takesNoText && isLiteral ? JSON.parse(filled) : filled;
}

/** A field that is missing is told of at what should hold it. */
function remarkOn({ pointer, message }: Problem, tree: Tree): Remark {
  const steps = stepsOf(pointer);
  while (!find(tree, steps)) steps.pop();
  const problem = withCure({ pointer, message: message.replace(/ or null$/, '') }, tree);
  return { ...problem, offset: find(tree, steps)!.offset };
}
