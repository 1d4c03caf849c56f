// Cuts delimited text into rows of cells.
import { CsvError, parse } from 'csv-parse/sync';

export interface Dialect {
  delimiter: string;
  /** False for the kind of TSV in which a quote is a character like any other. */
  hasQuotes: boolean;
}

export interface Place {
  /** As a spreadsheet numbers it, from 1. */
  row: number;
  /** As an editor numbers it. It is ahead of `row` after a cell with a line break. */
  line: number;
  /** In bytes. */
  offset: number;
}

export interface Row extends Place {
  /** Without the spaces around them, unless those are in quotes. */
  cells: string[];
}

export interface Records {
  rows: Row[];
  /** Where the rows end, if that is at a quote which is out of place. */
  fault?: Place & { cause: string };
}

/** No text has this character, so with it as the delimiter each line is one cell. */
export const NO_DELIMITER = '\0';

export function readRecords(
  bytes: Uint8Array,
  dialect: Dialect,
  from: Place,
  most?: number,
): Records {
  const rows: Row[] = [];
  let { row, line, offset } = from;
  try {
    parse(bytes.subarray(from.offset), {
      delimiter: dialect.delimiter,
      quote: dialect.hasQuotes && '"',
      record_delimiter: '\n',
      relax_column_count: true,
      // For `5" nail`. With `trim`, text after a closing quote is still refused.
      relax_quotes: true,
      trim: true,
      to: most,
      on_record(cells: string[], { bytes: end }) {
        rows.push({ row: row++, line: line++, offset, cells });
        offset = from.offset + end;
        for (const cell of cells) if (cell.includes('\n')) line += cell.split('\n').length - 1;
        return null;
      },
    });
    return { rows };
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const cause =
      error.code === 'CSV_QUOTE_NOT_CLOSED'
        ? 'a quote opens here and is never closed'
        : 'a quoted cell goes on after its closing quote';
    return { rows, fault: { row, line, offset, cause } };
  }
}

export function filledCells({ cells }: Row): string[] {
  return cells.filter((cell) => cell.trim() !== '');
}

export function isEmpty({ cells }: Row): boolean {
  return cells.every((cell) => cell.trim() === '');
}

export function nameOfRow({ row, line }: Place): string {
  return row === line ? `row ${row}` : `row ${row} (line ${line})`;
}

/** The number of cells that most rows have; of several such numbers, the largest. */
export function usualLength(rows: Row[]): number {
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}
