// A file as a field of the input, by the very code that `murmur run --input NAME=@FILE` uses.
import type { Problem } from '../../../src/base/errors.js';
import { elements, type JsonText, members } from '../../../src/base/json-text.js';
import { indexOf, stepsOf } from '../../../src/base/pointer.js';
import { shorten } from '../../../src/base/wording.js';
import { readFileField } from '../../../src/tables/in/field.js';
import type { File } from '../../../src/tables/in/file-text.js';
import { explainProblems } from '../../../src/tables/in/problems.js';
import { wantedBy } from '../../../src/tables/in/wanted.js';

export interface Job {
  file: File;
  /** The pipeline's `initial_input`, and the field of it that the file fills. */
  schema: JsonText;
  path: string[];
  /** What the server found wrong in that field. The pointers start at the input. */
  problems: Problem[];
}

export interface Reading {
  json: JsonText;
  /** Undefined if the file is no list. */
  count: number | undefined;
  /** What was dropped, changed or guessed. */
  notes: string[];
  /** The problems, by row and column. */
  faults: string[];
  columns: string[];
  /** Whether `rows` are those with faults. Otherwise they are the first ones. */
  areFaulty: boolean;
  rows: { name: string; cells: { json: JsonText | undefined; isFaulty: boolean }[] }[];
}

const ROWS_SHOWN = 6;
const COLUMNS_SHOWN = 40;

export function readFile({ file, schema, path, problems }: Job): Reading {
  const wanted = path.reduce((outer, key) => outer.field(key), wantedBy(schema));
  const notes: string[] = [];
  const { json, placeOf } = readFileField(file, wanted, (note) => notes.push(note));
  const faults = explainProblems(problems, { json, files: [{ path, name: file.name, placeOf }] });

  const all = elements(json);
  const places = problems.map(({ pointer }) => stepsOf(pointer).slice(path.length));
  const faulty = places.filter(([index = '']) => all?.[indexOf(index)] !== undefined);
  const chosen = faulty.length > 0 ? faulty.map(([index]) => Number(index)) : (all?.keys() ?? []);
  const rows = [...new Set(chosen)]
    .slice(0, ROWS_SHOWN)
    .map((at) => ({ at, fields: members(all![at]!) ?? new Map([['value', all![at]!]]) }));
  const named = [
    ...rows.flatMap(({ fields }) => [...fields.keys()]),
    ...faulty.flatMap((it) => it[1] ?? []),
  ];
  const columns = [...new Set(named)].slice(0, COLUMNS_SHOWN);
  return {
    json,
    count: all?.length,
    notes,
    faults,
    columns,
    areFaulty: faulty.length > 0,
    rows: rows.map(({ at, fields }) => ({
      name: /\d+/.exec(placeOf?.([`${at}`])?.row ?? `${at + 1}`)![0],
      cells: columns.map((key) => ({
        json: brief(fields.get(key)),
        isFaulty: faulty.some(([index, column]) => index === `${at}` && column === key),
      })),
    })),
  };
}

function brief(json: JsonText | undefined): JsonText | undefined {
  if (json === undefined || json.length <= 200) return json;
  return JSON.stringify(shorten(json.startsWith('"') ? (JSON.parse(json) as string) : json, 200));
}
