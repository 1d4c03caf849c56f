// The places in a pipeline's input that a file's rows can fill.
import type { JsonText } from '../../../src/base/json-text.js';
import type { PipelineGraph } from '../../../src/client/index.js';
import { TYPES } from '../../../src/pipeline/check/paths/outline.js';
import { type Wanted, wantedBy } from '../../../src/tables/in/wanted.js';

export interface TablePlace {
  path: string[];
  /** The fields that the schema names in a row. */
  columns: readonly string[];
}

const DEEPEST = 2;
const MOST = 8;

/** The lists that the pipeline goes through, and then the schema's other lists of objects. */
export function tablePlaces(schema: JsonText, { subtasks }: PipelineGraph): TablePlace[] {
  const whole = wantedBy(schema);
  const looped = subtasks.flatMap(({ each }) =>
    each && 'from' in each && each.from === 'init' ? [each.path] : [],
  );
  const paths = new Map([...looped, ...listsIn(whole, [])].map((path) => [path.join('\0'), path]));
  return [...paths.values()].slice(0, MOST).flatMap((path) => {
    const row = path.reduce((outer, key) => outer.field(key), whole).element();
    return path.length > 0 && row.types.includes('object') ? [{ path, columns: row.names }] : [];
  });
}

function listsIn(wanted: Wanted, path: string[]): string[][] {
  if (wanted.types.length === TYPES.length && wanted.names.length === 0) return [];
  if (path.length > 0 && wanted.types.includes('array') && !wanted.types.includes('object'))
    return [path];
  if (path.length === DEEPEST) return [];
  return wanted.names.flatMap((name) => listsIn(wanted.field(name), [...path, name]));
}
