// From a table's text to its header and its rows, all of one width.
import { utf8Bytes, utf8Text } from '../../base/bytes.js';
import { MurmurError } from '../../base/errors.js';
import { quote, shorten } from '../../base/wording.js';
import { refusal, some } from '../refusal.js';
import { findLayout } from './layout.js';
import {
  filledCells,
  isEmpty,
  nameOfRow,
  NO_DELIMITER,
  readRecords,
  type Row,
  usualLength,
} from './records.js';

export interface Grid {
  delimiter: string;
  header: Row;
  rows: Row[];
  /** What was dropped on the way. */
  notes: string[];
}

/** What is often saved under a table's name, by how it begins. */
const NO_TABLE: [start: RegExp, advice: string][] = [
  [/^\s*(```|~~~)/, 'begins with a Markdown code fence; remove it'],
  [/^\s*<(!doctype|html|\?xml|table|head|body|meta)\b/i, 'is HTML or XML; save its table as CSV'],
  [/^\s*(\[\s*)?\{\s*"/, 'is JSON; give it a name that ends in .json or .jsonl'],
  [/^\{\\rtf/, 'is rich text; save it as plain text'],
];

const UNIT = /^([\p{Sc}%]|[([][^\d"]{1,10}[)\]]|[kcm]?[gml]|°[CF]|EUR|USD)$/u;
const TOTAL = /^((grand |sub-?)?totals?|sum|summe|gesamt|totaal|totale|итого|合计|合計):?$/i;

/** `names` are the loose names of the fields in the schema. */
export function readGrid(file: string, text: string, names: ReadonlySet<string>): Grid {
  const advice = NO_TABLE.find(([start]) => start.test(text.slice(0, 1000)))?.[1];
  if (advice) throw refusal(`${file} ${advice}.`);
  if (!/[^\s,;|"]/.test(text)) throw refusal(`${file} is empty.`);
  const bytes = utf8Bytes(text);
  try {
    return cut(file, bytes, names, true);
  } catch (error) {
    if (!(error instanceof MurmurError) || error.code !== 'bad_quote') throw error;
    const plain = cutWithoutQuotes(file, bytes, names);
    if (!plain) throw error;
    plain.notes.push('its quotes do not enclose cells, so they are kept as text');
    return plain;
  }
}

/** Databases write TSV with no quoting, so that a cell may begin with a quote. */
function cutWithoutQuotes(
  file: string,
  bytes: Uint8Array,
  names: ReadonlySet<string>,
): Grid | false {
  try {
    const grid = cut(file, bytes, names, false);
    return grid.delimiter === '\t' && grid.header.cells.length > 1 && grid;
  } catch (error) {
    if (error instanceof MurmurError) return false;
    throw error;
  }
}

function cut(
  file: string,
  bytes: Uint8Array,
  names: ReadonlySet<string>,
  hasQuotes: boolean,
): Grid {
  const { dialect, header, ...sample } = findLayout(file, bytes, names, hasQuotes);
  // The parser is slow on each row that differs in width from its first, so it starts at the data.
  const first = header && sample.rows.find((row) => row.row > header.row && !isEmpty(row));
  const from = first ?? sample.rows[0];
  const { rows: rest, fault } = from ? readRecords(bytes, dialect, from) : sample;
  const all = [...sample.rows.filter(({ row }) => row < from!.row), ...rest];
  if (fault) {
    const message = `${file}, ${nameOfRow(fault)}: ${fault.cause}; put the whole cell in quotes, and write each quote in it twice.`;
    throw new MurmurError('invalid', 'bad_quote', message);
  }
  if (!header) throw refusal(`${file} is empty.`);
  while (all.at(-1)!.cells.length === 1 && isEmpty(all.at(-1)!)) all.pop();

  const { rows, notes } = keepData(all, header);
  requireWidth(file, header, rows);
  const { delimiter } = dialect;
  if (hasPaddedCells(utf8Text(bytes), delimiter)) notes.push('dropped the spaces around cells');
  if (delimiter === NO_DELIMITER && rows.some(({ cells }) => /[,;]/.test(cells[0]!))) {
    notes.push('its header names one column, so each line is read as one cell');
  }
  return { delimiter, header, rows, notes: [...notes, ...doubtsAbout(rows)] };
}

/** These rows may also be data, so they stay. */
function doubtsAbout(rows: Row[]): string[] {
  const [first, last] = [rows[0], rows.at(-1)];
  if (!first || !last) return ['it has a header and no rows'];
  const kept = (row: Row, what: string): string =>
    `${nameOfRow(row)} looks like ${what}, and is kept; remove it if it is not data`;
  return [
    ...(filledCells(first).every((cell) => UNIT.test(cell)) ? [kept(first, 'units')] : []),
    ...(TOTAL.test(filledCells(last)[0]!) ? [kept(last, 'a total')] : []),
  ];
}

function keepData(all: Row[], header: Row): Pick<Grid, 'rows' | 'notes'> {
  const rows: Row[] = [];
  const dropped = new Map<string, number[]>();
  const whyDropped = (row: Row): string | undefined => {
    if (isEmpty(row)) return 'empty';
    if (row.row < header.row) return 'above the header';
    if (header.cells.length < 2) return undefined;
    if (header.cells.every((name, at) => name === row.cells[at])) return 'the header again';
    const isRule = rows.length === 0 && filledCells(row).every((cell) => /^:?-{2,}:?$/.test(cell));
    return isRule ? 'a line of dashes' : undefined;
  };
  for (const row of all) {
    if (row.row === header.row) continue;
    const why = whyDropped(row);
    if (why === undefined) rows.push(row);
    else if (!dropped.get(why)?.push(row.row)) dropped.set(why, [row.row]);
  }
  const title = quote(shorten(filledCells(all.find((row) => !isEmpty(row))!).join(' '), 60));
  const notes = [...dropped].map(([why, numbers]) => {
    const what = why === 'above the header' ? `${why} in row ${header.row}: ${title}` : why;
    return `dropped ${some('row', numbers)} (${what})`;
  });
  return { rows, notes };
}

/** A cell too few or too many may be anywhere in its row, so the others cannot be placed. */
function requireWidth(file: string, header: Row, rows: Row[]): void {
  const width = header.cells.length;
  const named = header.cells.findLastIndex((cell) => cell !== '') + 1;
  const usual = usualLength(rows);
  // Then a delimiter at the end of a row may be that empty cell, pushed out by a stray one.
  const mayEndEmpty = rows.some(({ cells }) => !cells[width - 1]);
  const ragged = rows.filter(({ cells }) => {
    if (cells.length <= width) return cells.length < named;
    return cells.slice(width).some(Boolean) || (mayEndEmpty && cells.length > usual);
  });
  const [row, ...others] = ragged;
  if (!row) return;
  const count = row.cells.length;
  const advice =
    count < named
      ? 'add the missing delimiters, put quotes around a cell with a line break, or remove the row'
      : 'put quotes around a cell that holds the delimiter, or remove a title above the header';
  const alike =
    others.length > 0
      ? ` Also ${some(
          'row',
          others.map((other) => other.row),
        )}.`
      : '';
  throw refusal(
    `${file}, ${nameOfRow(row)} has ${count} ${count === 1 ? 'cell' : 'cells'}, but the header in row ${header.row} has ${width}; ${advice}.${alike}`,
  );
}

function hasPaddedCells(text: string, delimiter: string): boolean {
  const edge = `[\\n\\u{${delimiter.codePointAt(0)!.toString(16)}}]`;
  const padding = new RegExp(`(^|${edge})[ \xa0]|[ \xa0](${edge}|$)`, 'u');
  return padding.test(text.replace(/"[^"]*"/g, '"'));
}
