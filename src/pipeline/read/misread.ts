// Tells the author where YAML has read something other than what they meant: a warning where the
// definition still passes, and the cure where it is refused for it.
import type { Problem } from '../../base/errors.js';
import { pointerTo, stepsOf } from '../../base/pointer.js';
import { MAX_FINDINGS } from '../check/findings.js';
import type { Remark } from './remarks.js';
import { find, type Tree } from './yaml-tree.js';

/** Keys whose values are the author's own words or data. After a name or a number, `#x` is a comment. */
const FREE_TEXT = new Set([
  ...['instructions', 'description', 'help', 'title', 'pattern', 'system_prompt'],
  ...['const', 'enum', 'default', 'examples', '==', '!=', '===', '!==', 'in', 'cat'],
]);

const NAMES_A_SUBTASK = /\/((requires|distinct_from)\/\d+|from|template)$/;

/** An aliased value is told of once. Keys that begin with `x-` count only through aliases. */
export function misreadings(root: Tree): Remark[] {
  const remarks = new Map<unknown, Remark>();
  const path: (string | number)[] = [];
  const visit = ({ value, written, offset }: Tree): void => {
    if (written && !remarks.has(written) && remarks.size < MAX_FINDINGS) {
      const { slip, loss } = written;
      const isFreeText =
        FREE_TEXT.has(path.findLast((step) => typeof step === 'string') ?? '') ||
        path.slice(0, -1).includes('for_each');
      const remark = slip ? { offset, message: slip } : isFreeText && loss;
      if (remark) remarks.set(written, { ...remark, pointer: pointerTo(path) });
    }
    if (typeof value === 'string') return;
    for (const [key, inner] of value.entries()) {
      if (path.length === 0 && String(key).startsWith('x-')) continue;
      path.push(key);
      visit('tree' in inner ? inner.tree : inner);
      path.pop();
    }
  };
  visit(root);
  return [...remarks.values()];
}

/** Adds how to put it right to a problem that comes from the way in which a value was written. */
export function withCure(problem: Problem, root: Tree): Problem {
  const tree = find(root, stepsOf(problem.pointer))?.tree;
  const cure = tree && cureFor(problem, tree);
  return cure ? { ...problem, message: `${problem.message}; ${cure}` } : problem;
}

function cureFor({ pointer, message }: Problem, { value, written }: Tree): string | undefined {
  const isString = typeof value === 'string' && value.startsWith('"');
  if (message === 'must be string' && !NAMES_A_SUBTASK.test(pointer)) {
    if (written?.loss) return 'put text that begins with # or & in quotes';
    if (value === 'null' && !written?.spelling) return 'give it a text, or leave the key out';
    return `YAML reads this as ${typeOf(value)}, so put it in quotes`;
  }
  if (isString && /^must be (integer|number)$/.test(message)) {
    return 'write digits alone, with no quotes';
  }
  if (message === 'must be array' && typeof value === 'string' && value !== 'null') {
    return 'put even a single one in [ ]';
  }
  if (
    isString &&
    message === 'must be object' &&
    /\/((skip|stop|deny|ask)_|redo\/)if$/.test(pointer)
  ) {
    return "write JSONLogic, such as { '<=': [{ var: a.b }, 50] }";
  }
  if (isString && message === 'must be object' && pointer.endsWith('/redo')) {
    return 'say where the work starts again, as in { from: draft }';
  }
  if (isString && message === 'must be boolean' && pointer === '/fill_defaults') {
    return 'write true or false, with no quotes';
  }
  const isUnknownKey = message.startsWith('unknown ') && !message.includes('did you mean');
  if (value === 'null' && isUnknownKey) {
    if (/:\S/.test(stepsOf(pointer).at(-1)!)) return 'put a space after the colon';
    if (written?.isKeyAlone) return 'within { } a comma ends a text, unless that is in quotes';
  }
  return undefined;
}

function typeOf(value: Tree['value']): string {
  if (Array.isArray(value)) return 'a list, as it begins with [ or -';
  if (value instanceof Map) return "a map, as it holds ': ' or begins with {";
  if (value === 'null') return 'null';
  return value === 'true' || value === 'false' ? 'a boolean' : 'a number';
}
