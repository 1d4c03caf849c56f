// Numbers as people and spreadsheets write them, to JSON. Digits are moved as text, and never
// pass through a double that cannot hold them.
import type { JsonText } from '../../base/json-text.js';

/** What a comma or a point before the last three digits means, where that is known. */
export interface Marks {
  ',': Role | undefined;
  '.': Role | undefined;
}

type Role = 'decimal' | 'thousands';

export type Parsed = { json: JsonText } | { fault: string };

const EITHER_WAY = /^[-+−]?[1-9]\d{0,2}([.,])\d{3}$/;
const PLAIN = /^([-+−]?)(\d*)(?:([.,])(\d*))?(e[-+]?\d+)?$/i;
// In India, the groups before the last have two digits.
const GROUPED =
  /^([-+−]?)([1-9]\d{0,2}([.,'’ \xa0\u202f])(?:\d{3}\3|\d\d,)*\d{3})(?:([.,])(\d+))?$/;
const EXACT_DIGITS = 15;

/** For a value that stands alone: `1.234` is read as in JSON, and `1,234` is refused. */
export const USUAL_MARKS: Marks = { ',': undefined, '.': 'decimal' };

/** Excel shows a number of 12 digits or more as `1.23E+15`, and saves what it shows. */
export function isRoundedByExcel(text: string): boolean {
  const [, fraction = '', power] = /^-?\d(?:[.,](\d+))?E\+(\d\d)$/.exec(text) ?? [];
  return Number(power) > Math.max(10, fraction.length);
}

/** Learns from the cells of a column that can be read in one way only. */
export function marksOf(cells: string[], delimiter: string): Marks {
  const seen = { ',': new Set<Role>(), '.': new Set<Role>() };
  for (const cell of cells) {
    const parts = EITHER_WAY.test(cell) ? undefined : partsOf(cell);
    if (parts?.point) seen[parts.point as keyof Marks].add('decimal');
    if (parts?.group === ',' || parts?.group === '.') seen[parts.group].add('thousands');
  }
  const only = (roles: Set<Role>): Role | undefined =>
    roles.size === 1 ? [...roles][0] : undefined;
  // Semicolons are written where the comma is the decimal mark, and there a point parts thousands.
  const isPointUsual = delimiter !== ';' && !seen[','].has('decimal') && seen['.'].size === 0;
  return { ',': only(seen[',']), '.': isPointUsual ? 'decimal' : only(seen['.']) };
}

export function parseNumber(text: string, marks: Marks): Parsed {
  if (isRoundedByExcel(text)) {
    return {
      fault:
        'is how Excel shortens a long number, and digits may be lost; save it with all of them',
    };
  }
  const mark = EITHER_WAY.exec(text)?.[1] as keyof Marks | undefined;
  if (mark && !marks[mark]) {
    const [whole, decimal] = [text.replace(mark, ''), text.replace(mark, '.')];
    return { fault: `is ambiguous; write ${whole}, or ${decimal}0 for the fraction` };
  }
  const parts = partsOf(mark && marks[mark] === 'thousands' ? text.replace(mark, '') : text);
  if (!parts) return { fault: 'is not a number; write digits alone, such as -1234.5' };
  const { sign, whole, fraction, power } = parts;
  const digits = `${whole.replace(/^0+/, '') || '0'}.${fraction}`.replace(/\.?0*$/, '');
  const json = (sign === '' || sign === '+' ? '' : '-') + digits + power;
  const value = Number(json);
  if (!Number.isFinite(value) || (value === 0 && digits !== '0')) {
    return { fault: 'is out of the range of numbers' };
  }
  const isExact = digits.length <= EXACT_DIGITS && Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  return { json: isExact ? String(value) : json };
}

interface Parts extends Record<'sign' | 'whole' | 'fraction' | 'power', string> {
  point: string | undefined;
  group?: string;
}

function partsOf(text: string): Parts | undefined {
  const plain = PLAIN.exec(text);
  if (plain) {
    const [, sign = '', whole = '', point, fraction = '', power = ''] = plain;
    return whole || fraction ? { sign, whole, point, fraction, power } : undefined;
  }
  const [, sign = '', grouped, group, point, fraction = ''] = GROUPED.exec(text) ?? [];
  if (grouped === undefined || point === group) return undefined;
  return { sign, whole: grouped.replace(/\D/g, ''), point, group, fraction, power: '' };
}
