// A list as a table that a spreadsheet opens.
import { stringify } from 'csv-stringify/sync';
import type { JsonText } from '../../base/json-text.js';
import { printable } from '../../base/terminal.js';
import { quote } from '../../base/wording.js';
import { guarded, keepingDigits, losesDigits } from '../guards.js';
import { some, type Tell } from '../refusal.js';
import { columnsOf, valuesOf } from './columns.js';

export interface CsvOptions {
  /** With decimal commas, as Excel wants it in much of Europe and South America. */
  semicolons?: boolean;
  /** Marks what Excel would take for a number and change, such as `01067`, as text. */
  keepDigits?: boolean;
  /** How to ask for `keepDigits`, where that is not by the command's flag. */
  keepDigitsAdvice?: string;
  /** No byte-order mark, and nothing that could steer the terminal. */
  forTerminal?: boolean;
}

const CHUNK_CHARACTERS = 256 * 1024;
const EXCEL = { cellCharacters: 32_767, columns: 16_384 };
const CONTROL = /[^\P{Cc}\t\n\r]/gu;

const WARNINGS = {
  digits: 'Excel drops leading zeros and shortens long numbers here',
  control: 'control characters are written as escapes, such as \\u001b',
  long: `a cell is longer than the ${EXCEL.cellCharacters} characters that Excel holds`,
};

type Warning = keyof typeof WARNINGS;

/** The table's text, a piece at a time. Warnings are told once it has all been read. */
export function* csvOf(rows: JsonText[], options: CsvOptions, tell: Tell): Generator<string> {
  if (rows.length === 0) return tell('The list is empty.');
  const columns = columnsOf(rows);
  const { names } = columns;
  const warned = new Map<Warning, Set<number>>();
  const cellOf = (json: JsonText | undefined, column: number): string =>
    json === undefined
      ? ''
      : cellFor(json, options, (warning) => {
          warned.set(warning, (warned.get(warning) ?? new Set<number>()).add(column));
        });
  const write = (records: string[][]): string =>
    stringify(records, {
      delimiter: options.semicolons ? ';' : ',',
      record_delimiter: options.forTerminal ? '\n' : '\r\n',
      // Whatever a reader may take for a delimiter, or for padding.
      quoted_match: /[,;|\t\r\n]|^\s|\s$/,
      // Or the row would be an empty line.
      quoted_empty: names.length === 1 || undefined,
    });

  // Without the mark, Excel reads the file in the system's own code page.
  const mark = options.forTerminal ? '' : '\ufeff';
  yield mark + write([names.map((name, column) => cellOf(JSON.stringify(name), column))]);
  let records: string[][] = [];
  let size = 0;
  for (const row of rows) {
    records.push(valuesOf(row, columns).map(cellOf));
    size += row.length + names.length;
    if (size < CHUNK_CHARACTERS) continue;
    yield write(records);
    [records, size] = [[], 0];
  }
  if (records.length > 0) yield write(records);

  for (const [warning, where] of warned) {
    const list = [...where].map((column) => quote(names[column]!));
    const { keepDigitsAdvice = 'add --keep-digits for it' } = options;
    const advice = warning === 'digits' ? `; ${keepDigitsAdvice}` : '';
    tell(`In ${some('column', list)}: ${WARNINGS[warning]}${advice}.`);
  }
  if (names.length > EXCEL.columns)
    tell(`Excel holds ${EXCEL.columns} columns, and this has more.`);
}

/** A list, which has no columns of its own, is written as its JSON. */
function cellFor(json: JsonText, options: CsvOptions, warn: (warning: Warning) => void): string {
  const isText = json.startsWith('"');
  const isNumber = /^[-\d]/.test(json);
  const text = isText ? (JSON.parse(json) as string) : json;
  // Excel keeps 15 digits of a number. It only shows fewer, which is no loss to what is an amount.
  if (losesDigits(text) && (isText || /\d{16}/.test(text))) {
    if (options.keepDigits) return keepingDigits(text);
    warn('digits');
  }
  // `1,234` could not be read back, as it may be a thousand.
  if (isNumber)
    return options.semicolons ? text.replace(/\.\d{3}$/, '$&0').replace('.', ',') : text;
  if (text.length > EXCEL.cellCharacters) warn('long');
  const escaped = text.replace(CONTROL, printable);
  if (escaped !== text) warn('control');
  return guarded(options.forTerminal ? escaped.replace(/[^\n]+/g, printable) : escaped);
}
