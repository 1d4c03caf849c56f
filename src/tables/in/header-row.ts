// Which of a file's first rows is the header. What is above it is a title, or notes on the export.
import { filledCells, isEmpty, type Row, usualLength } from './records.js';

const MAX_ROWS_ABOVE = 40;

const NUMBER = /^[-+]?\d[\d.,]*$/;
const YEAR = /^(19|20)\d\d$/;
const DATE_OR_ADDRESS = /^(\d{1,4}[-/]\d\d?[-/]\d{1,4}\b|https?:\/\/|[\w.+-]{1,64}@[\w-]+\.\w)/;

/** Whether a cell is hardly the name of a column. */
export function looksLikeData(cell: string): boolean {
  return NUMBER.test(cell) ? !YEAR.test(cell) : DATE_OR_ADDRESS.test(cell);
}

/** The same for names that differ only as `First Name`, `first_name` and `firstName` do. */
export function looseName(name: string): string {
  return name
    .normalize()
    .toLowerCase()
    .replace(/[\s_-]/g, '');
}

/** How many of a row's cells are among `names`, which are loose. */
export function namesIn({ cells }: Row, names: ReadonlySet<string>): number {
  return cells.filter((cell) => names.has(looseName(cell))).length;
}

/** Undefined if all rows are empty. `names` are the loose names of the fields in the schema. */
export function findHeader(sample: Row[], names: ReadonlySet<string>): Row | undefined {
  const rows = sample.filter((row) => !isEmpty(row));
  const top = rows.slice(0, MAX_ROWS_ABOVE);
  const named =
    top.find((row) => namesIn(row, names) >= 2) ??
    top.find((row) => namesIn(row, names) === 1 && (names.size === 1 || row === top[0]));
  if (named) return named;

  const length = usualLength(rows.slice(Math.floor(rows.length / 2)));
  const usual = rows.filter(({ cells }) => cells.length === length);
  const width = Math.max(...usual.map((row) => filledCells(row).length));
  // pandas and R leave the first column without a name.
  const isFull = (row: Row): boolean =>
    filledCells(row).length >= (row.cells[0] === '' && !isIndented ? width - 1 : width);
  const isIndented = usual.every(({ cells }) => cells[0] === '');
  const firstFull = top.find(isFull)?.row ?? 0;
  const lastGap = sample.findLast((row) => row.row < firstFull && isEmpty(row))?.row ?? 0;

  const hasGapBelow = ({ row }: Row): boolean =>
    sample.some((gap) => isEmpty(gap) && gap.row > row && gap.row < top.at(-1)!.row);

  const isAboveTable = (row: Row): boolean => {
    const [first, ...others] = filledCells(row);
    const isLabel = first!.endsWith(':') && others.length === 1 && !others[0]!.endsWith(':');
    // Above a table of two columns, only a gap tells `Account:,123` from a header.
    if (isFull(row)) return isLabel && hasGapBelow(row);
    const filled = others.length + 1;
    return (
      isLabel || filled === 1 || filled * 2 < width || first!.startsWith('# ') || row.row < lastGap
    );
  };
  return top.find((row) => !isAboveTable(row)) ?? rows[0];
}
