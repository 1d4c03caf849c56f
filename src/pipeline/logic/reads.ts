import { ITERATORS, operationOf, OPERATORS } from './evaluate.js';
import { isObject, type Path } from '../../base/pointer.js';
import { quote, suggestion } from '../../base/wording.js';

export interface LogicReading {
  /** The top-level names that it reads; undefined for one that is computed or empty. */
  reads: { name: string | undefined; at: Path }[];
  faults: { message: string; at: Path }[];
}

/** What a JSONLogic expression reads and what is wrong with it, without evaluating it. */
export function inspectLogic(root: unknown): LogicReading {
  const reading: LogicReading = { reads: [], faults: [] };

  function visit(logic: unknown, at: Path, perItem: boolean): void {
    if (Array.isArray(logic)) logic.forEach((item, index) => visit(item, [...at, index], perItem));
    if (!isObject(logic)) return;
    const [operator, args] = operationOf(logic) ?? [];
    if (operator === undefined || args === undefined) {
      if (Object.keys(logic).length === 0) return;
      reading.faults.push({
        at,
        message: "must have one operator; join several with 'and' or 'or'",
      });
    } else if (!OPERATORS.includes(operator)) {
      const message = `unknown operator ${quote(operator)}${suggestion(operator, OPERATORS)}`;
      reading.faults.push({ at: [...at, operator], message });
    } else {
      const here = [...at, operator];
      for (const path of perItem ? [] : pathsRead(operator, args)) {
        reading.reads.push({ name: firstName(path), at: here });
      }
      args.forEach((arg, index) => {
        const place = Array.isArray(logic[operator]) ? [...here, index] : here;
        visit(arg, place, perItem || (index === 1 && ITERATORS.includes(operator)));
      });
    }
  }

  visit(root, [], false);
  return reading;
}

export function pathsRead(operator: string, args: unknown[]): unknown[] {
  if (operator === 'var') return [args[0]];
  if (operator === 'missing') return Array.isArray(args[0]) ? args[0] : args;
  return operator === 'missing_some' ? [args[1]].flat() : [];
}

/** The steps of a path that are written out: all, or the first ones of `cat: ['init.', …]`. */
export function writtenPath(path: unknown): { steps: string[]; isWhole: boolean } | undefined {
  if (path === undefined || path === null || path === '') return { steps: [], isWhole: true };
  if (typeof path === 'string' || typeof path === 'number') {
    return { steps: String(path).split('.'), isWhole: true };
  }
  const [operator, [start] = []] = operationOf(path) ?? [];
  if (operator !== 'cat' || typeof start !== 'string') return undefined;
  return { steps: start.split('.').slice(0, -1), isWhole: false };
}

function firstName(path: unknown): string | undefined {
  return typeof path === 'number' || typeof path === 'bigint'
    ? undefined
    : writtenPath(path)?.steps[0];
}
