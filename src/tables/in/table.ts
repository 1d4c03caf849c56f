// A CSV or TSV file as a list of objects.
import { arrayOf, type JsonText } from '../../base/json-text.js';
import { indexOf } from '../../base/pointer.js';
import { quote } from '../../base/wording.js';
import { unguarded } from '../guards.js';
import { refusal, some, type Tell } from '../refusal.js';
import { emptyValue, parseCell } from './cell.js';
import { type Column, columnsOf } from './columns.js';
import { looseName } from './header-row.js';
import { isRoundedByExcel, marksOf, USUAL_MARKS } from './numbers.js';
import { nameOfRow } from './records.js';
import { type Grid, readGrid } from './rows.js';
import { asksFor, type Wanted } from './wanted.js';

/** A value from a file. */
export interface Read {
  json: JsonText;
  /** For a path into the value: its row or line, and the rest of the path in words. */
  placeOf?: (path: string[]) => { row: string; within: string } | undefined;
}

/** A column's value in each row. Undefined where it is left out. */
interface Values {
  path: string[];
  jsons: (JsonText | undefined)[];
}

/** `wanted` is what the schema asks of the list. */
export function readTable(file: string, text: string, wanted: Wanted, tell: Tell): Read {
  const ofRow = wanted.element();
  const grid = readGrid(file, text, new Set(ofRow.names.map(looseName)));
  const columns = columnsOf(file, grid, ofRow);
  const values = columns.map((column) => valuesOf(file, grid, column, ofRow));
  const objectAt = objectWriter(values, 0);
  const json = arrayOf(grid.rows.map((_, at) => objectAt(at)));
  for (const note of grid.notes) tell(`${file}: ${note}.`);
  return {
    json,
    placeOf([index = '', ...rest]) {
      const row = grid.rows[indexOf(index)];
      const column = columns.find(({ path }) => path.every((key, at) => key === rest[at]));
      const name = column ? [column.name, ...rest.slice(column.path.length)] : rest;
      return (
        row && { row: nameOfRow(row), within: rest[0] ? `column ${quote(name.join('.'))}` : '' }
      );
    },
  };
}

function valuesOf(file: string, grid: Grid, { index, name, path }: Column, ofRow: Wanted): Values {
  const { rows, notes } = grid;
  const wanted = path.reduce((outer, key) => outer.field(key), ofRow);
  const cells = rows.map((row) => unguarded(row.cells[index] ?? ''));
  const marks = asksFor(wanted, 'number') ? marksOf(cells, grid.delimiter) : USUAL_MARKS;
  const empty = emptyValue(wanted);
  const jsons = cells.map((cell, at) => {
    if ((wanted.takesAnyText ? cell : cell.trim()) === '') return empty;
    const parsed = parseCell(cell, wanted, marks);
    if ('json' in parsed) return parsed.json;
    const place = `${file}, ${nameOfRow(rows[at]!)}, column ${quote(name)}`;
    throw refusal(`${place}: ${quote(cell)} ${parsed.fault}.`);
  });
  const note = (isOdd: (cell: string, at: number) => boolean, what: string): void => {
    const numbers = rows.filter((_, at) => isOdd(cells[at]!, at)).map(({ row }) => row);
    if (numbers.length > 0) notes.push(`column ${quote(name)}, ${some('row', numbers)}: ${what}`);
  };
  note(isRoundedByExcel, 'Excel may have shortened a long number, as in 1.23E+15; kept as text');
  note(
    (cell, at) => cell !== (rows[at]!.cells[index] ?? ''),
    'dropped the mark that makes a spreadsheet show it as text',
  );
  return { path, jsons };
}

/** Writes a row's object as text, where `__proto__` is a key like any other and order is kept. */
function objectWriter(columns: Values[], depth: number): (row: number) => JsonText {
  const groups = new Map<string, Values[]>();
  for (const column of columns) {
    const key = column.path[depth]!;
    if (!groups.get(key)?.push(column)) groups.set(key, [column]);
  }
  const fields = [...groups].map(([key, group]) => {
    const label = `${JSON.stringify(key)}:`;
    if (group[0]!.path.length === depth + 1) {
      return { label, valueAt: (row: number) => group[0]!.jsons[row] };
    }
    const objectAt = objectWriter(group, depth + 1);
    const isFilled = (row: number): boolean =>
      group.some(({ jsons }) => !['""', 'null', undefined].includes(jsons[row]));
    return { label, valueAt: (row: number) => (isFilled(row) ? objectAt(row) : undefined) };
  });
  return (row) => {
    const written: string[] = [];
    for (const { label, valueAt } of fields) {
      const value = valueAt(row);
      if (value !== undefined) written.push(label + value);
    }
    return `{${written.join(',')}}`;
  };
}
