// Which field of a row each column fills.
import { quote } from '../../base/wording.js';
import { unguarded } from '../guards.js';
import { refusal, some } from '../refusal.js';
import { looksLikeData, looseName } from './header-row.js';
import { nameOfRow } from './records.js';
import type { Grid } from './rows.js';
import type { Wanted } from './wanted.js';

export interface Column {
  /** Among a row's cells. */
  index: number;
  /** As the header has it. */
  name: string;
  /** More than one key if the field is nested. */
  path: string[];
}

const FIRST_COLUMN = 'column_1';

/** `wanted` is what the schema asks of a row. Adds to the grid's notes. */
export function columnsOf(file: string, grid: Grid, wanted: Wanted): Column[] {
  const named = namedColumns(file, grid);
  const names = new Set(named.map(({ name }) => name));
  const renamed: string[] = [];
  const columns = named.map(({ index, name }) => {
    const key = schemaName(name, names, wanted);
    if (key !== name) renamed.push(`${quote(name)} as ${quote(key)}`);
    return { index, name, path: pathOf(key, names, wanted) };
  });
  if (renamed.length > 0) grid.notes.push(`read ${some('column', renamed, 20)}, as in the schema`);
  if (!columns.some(({ path }) => wanted.names.includes(path[0]!)))
    requireNames(file, grid, columns);
  return columns;
}

function namedColumns(file: string, { header, rows, notes }: Grid): Omit<Column, 'path'>[] {
  const indexes = new Map<string, number>();
  header.cells.forEach((cell, index) => {
    let name = unguarded(cell).trim();
    if (name === '') {
      const filled = rows.find(({ cells }) => cells[index]);
      if (!filled) return;
      if (index > 0) {
        throw refusal(
          `${file}, ${nameOfRow(header)}: column ${index + 1} has no name, but has a value in ${nameOfRow(filled)}; name it or remove it.`,
        );
      }
      // pandas and R write their row numbers so.
      name = FIRST_COLUMN;
      notes.push(`its first column has no name, and is read as ${quote(name)}`);
    }
    const twin = indexes.get(name);
    if (twin !== undefined) {
      throw refusal(
        `${file}, ${nameOfRow(header)}: columns ${twin + 1} and ${index + 1} are both named ${quote(name)}; rename one.`,
      );
    }
    indexes.set(name, index);
  });
  if ([header, ...rows].some(({ cells }) => cells.length > indexes.size)) {
    notes.push('dropped the empty columns that have no name');
  }
  return [...indexes].map(([name, index]) => ({ index, name }));
}

/** The schema's spelling of a name, if just one column and one field are alike. */
function schemaName(name: string, columns: ReadonlySet<string>, { names }: Wanted): string {
  if (names.length === 0 || names.includes(name)) return name;
  const loose = looseName(name);
  const isAlike = (other: string): boolean => looseName(other) === loose;
  const fields = names.filter(isAlike);
  return fields.length === 1 && [...columns].filter(isAlike).length === 1 ? fields[0]! : name;
}

/** `draft.text` is nested only where the schema has `draft`. In `No.` a dot is just a dot. */
function pathOf(name: string, columns: ReadonlySet<string>, wanted: Wanted): string[] {
  const path = name.split('.');
  if (wanted.names.includes(name) || !wanted.names.includes(path[0]!)) return [name];
  const isTaken = path.some((_, at) => columns.has(path.slice(0, at).join('.')));
  return !isTaken && wanted.field(path[0]!).types.includes('object') ? path : [name];
}

/** In a file with no header, the first row would be lost: its values would become names. */
function requireNames(file: string, { header, rows, notes }: Grid, columns: Column[]): void {
  const odd = columns.find(({ name, index }) => {
    return looksLikeData(name) && (!rows[0] || looksLikeData(rows[0].cells[index]!));
  });
  if (!odd) return;
  if (odd !== columns[0]) {
    notes.push(`${nameOfRow(header)} is read as the header, though it has ${quote(odd.name)}`);
    return;
  }
  throw refusal(
    `${file}, ${nameOfRow(header)} begins with ${quote(odd.name)}, which looks like data; add a header that names the columns.`,
  );
}
