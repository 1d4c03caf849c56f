import type { Problem } from '../../base/errors.js';
import { stepsOf } from '../../base/pointer.js';
import type { Input } from './input.js';

const ROWS_SHOWN = 5;

/**
 * What a schema found wrong with an input, a line for each fault, by the rows of the files that it
 * came from. The pointers start at the input.
 */
export function explainProblems(problems: Problem[], { files }: Input): string[] {
  const faults = new Map<string, { file: string; rows: string[]; within: string; what: string }>();
  for (const { pointer, message } of problems) {
    const steps = stepsOf(pointer);
    const from = files.find(({ path }) => path.every((key, at) => key === steps[at]));
    const inner = steps.slice(from?.path.length);
    const { row = '', within = inner.join('.') } = from?.placeOf?.(inner) ?? {};
    const file = from?.name ?? (within ? '' : 'The input');
    const key = JSON.stringify([file, row === '', within, message]);
    if (!faults.has(key)) faults.set(key, { file, rows: [], within, what: message });
    faults.get(key)!.rows.push(row);
  }
  return [...faults.values()].map(({ file, rows: [first, ...others], within, what }) => {
    const more = others.length > ROWS_SHOWN ? ' and more' : '';
    const also = others.length > 0 ? ` Also ${others.slice(0, ROWS_SHOWN).join(', ')}${more}.` : '';
    return `${[file, first, within].filter(Boolean).join(', ')}: ${what}.${also}`;
  });
}
