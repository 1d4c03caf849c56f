// Finds a table's delimiter and header from its first rows, and refuses where two readings fit.
import { utf8Bytes, utf8Text } from '../../base/bytes.js';
import { refusal } from '../refusal.js';
import { findHeader, looksLikeData, namesIn } from './header-row.js';
import {
  type Dialect,
  filledCells,
  isEmpty,
  nameOfRow,
  NO_DELIMITER,
  type Place,
  readRecords,
  type Records,
  type Row,
} from './records.js';

export interface Layout extends Records {
  dialect: Dialect;
  /** Undefined if the file has only empty rows, or a fault before any other. */
  header: Row | undefined;
}

interface Reading extends Layout {
  header: Row;
  /** Of the rows below the header, the share that is as wide. */
  fit: number;
  /** The rows above the header that have something in them. */
  above: Row[];
  known: number;
  /** Each delimiter in the header has a space after it, as a comma in a sentence does. */
  isProse: boolean;
}

const DELIMITERS = ['\t', ',', ';', '|'];
const LINE_FEED = 0x0a;
const SAMPLE_ROWS = 200;
const DECLARATION = /^"?sep=([^\n"])"?[,;\t ]*\n/i;

/** `names` are the loose names of the fields in the schema. */
export function findLayout(
  file: string,
  bytes: Uint8Array,
  names: ReadonlySet<string>,
  hasQuotes: boolean,
): Layout {
  const [declaration = '', declared] = DECLARATION.exec(utf8Text(bytes.subarray(0, 1000))) ?? [];
  const row = declared ? 2 : 1;
  const start: Place = { row, line: row, offset: utf8Bytes(declaration).length };
  const layoutBy = (delimiter: string): Layout => {
    const dialect = { delimiter, hasQuotes };
    const records = readRecords(bytes, dialect, start, SAMPLE_ROWS);
    return { ...records, dialect, header: findHeader(records.rows, names) };
  };
  if (declared || !hasQuotes) return layoutBy(declared ?? '\t');

  const layouts = DELIMITERS.map(layoutBy);
  const readings = layouts.flatMap((layout) => readingOf(layout, bytes, names) ?? []).sort(compare);
  const [best, second] = readings;
  // A poor fit is still a table if its first row is split, and its faulty row will be named.
  if (!best || (best.above.length > 0 && best.fit < 0.5)) {
    return oneColumn(file, layoutBy(NO_DELIMITER), layouts, names);
  }
  if (second && compare(best, second) === 0) {
    const [one, other] = [best, second].map(({ dialect }) => `'${dialect.delimiter}'`);
    throw refusal(
      `${file}, ${nameOfRow(best.header)}: the delimiter may be ${one} or ${other}; say which in a first line such as sep=;`,
    );
  }
  const [title, ...more] = best.above;
  const mayBeHeader = title?.cells.length === 1 && title.row + 1 === best.header.row;
  if (mayBeHeader && more.length === 0 && best.isProse && best.known === 0) {
    throw refusal(
      `${file}, ${nameOfRow(title)} may be a title or the header of one column; put an empty row below a title, or quotes around cells that hold '${best.dialect.delimiter}'.`,
    );
  }
  return best;
}

/** Undefined unless the delimiter splits a row that can be the header. */
function readingOf(
  layout: Layout,
  bytes: Uint8Array,
  names: ReadonlySet<string>,
): Reading | undefined {
  const { header, rows, fault, dialect } = layout;
  if (!header || header.cells.length < 2) return undefined;
  const filled = rows.filter((row) => !isEmpty(row));
  const above = filled.filter(({ row }) => row < header.row);
  const below = filled.filter(({ row }) => row > header.row);
  const known = namesIn(header, names);
  const isDoubtful = above.length > 0 && known === 0;
  if (isDoubtful && ((below.length === 0 && !fault) || looksLikeData(filledCells(header)[0]!))) {
    return undefined;
  }
  const width = header.cells.findLastIndex((cell) => cell !== '') + 1;
  const fitting = below.filter(({ cells }) => {
    return cells.length >= width && cells.slice(header.cells.length).every((cell) => cell === '');
  });
  const fit = below.length === 0 ? 1 : fitting.length / (below.length + (fault ? 1 : 0));
  const end = bytes.indexOf(LINE_FEED, header.offset);
  const pieces = utf8Text(bytes.subarray(header.offset, end < 0 ? undefined : end));
  const [, ...later] = pieces.split(dialect.delimiter);
  const isProse = later.every((piece) => piece.startsWith(' '));
  return { ...layout, header, fit, above, known, isProse };
}

/** The likelier reading first. Zero if nothing tells them apart. */
function compare(a: Reading, b: Reading): number {
  const merits = (reading: Reading): number[] => [
    reading.known,
    Number(reading.fit >= 0.5),
    Number(reading.fit === 1),
    -reading.header.row,
    // Names often hold a comma, and hardly ever a tab.
    Number(reading.dialect.delimiter === '\t'),
    Number(!reading.isProse),
    reading.header.cells.length,
    reading.fit,
  ];
  const [first, second] = [merits(a), merits(b)];
  return first.map((merit, at) => second[at]! - merit).find((lead) => lead !== 0) ?? 0;
}

/** Each line is one cell, unless a delimiter in the lines shows that this is a faulty table. */
function oneColumn(
  file: string,
  whole: Layout,
  split: Layout[],
  names: ReadonlySet<string>,
): Layout {
  const { header, rows, fault } = whole;
  const known = header !== undefined && namesIn(header, names) > 0;
  const lines = new Map(rows.map(({ row, cells }) => [row, cells[0]!]));
  for (const layout of split) {
    const { delimiter } = layout.dialect;
    const cut = layout.rows.filter((row) => {
      const line = lines.get(row.row);
      if (filledCells(row).length < 2) return false;
      if (line === undefined) return true;
      // In a sentence a space follows, and the schema may be asking for `12,5`.
      const isNumber = known && /^[-+]?[\d.,]+$/.test(line);
      return !isNumber && new RegExp(`\\${delimiter}\\S`).test(line);
    });
    // An address may well hold a semicolon or a bar.
    const allowed = delimiter === ';' || delimiter === '|' ? rows.length / 2 - 1 : 0;
    if (cut.length > Math.max(0, allowed) && !(known && allowed !== 0 && !fault)) {
      return { ...layout, header: layout.rows.find((row) => !isEmpty(row)) };
    }
  }
  const [gap, next, afterNext] = rows.filter(({ row }) => header && row > header.row).map(isEmpty);
  if (header && !known && gap && next === false && afterNext === false) {
    throw refusal(
      `${file}, ${nameOfRow(header)} may be a title or the header of one column; remove the title, or the empty row below the header.`,
    );
  }
  return whole;
}
