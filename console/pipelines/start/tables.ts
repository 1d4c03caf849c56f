// The places in a pipeline's input that a file's rows can fill.
import type { JsonText } from '../../../src/base/json-text.js';
import type { PipelineGraph } from '../../../src/client/index.js';
import { shapeOf } from '../../form/read-schema.js';
import type { Shape } from '../../form/shape.js';

export interface TablePlace {
  path: string[];
  /** The fields that the schema names in a row. */
  columns: string[];
}

const MOST = 8;

/** The paths of the lists in the input that a `for_each` goes through. */
export function loopedLists({ subtasks }: PipelineGraph): string[][] {
  return subtasks.flatMap(({ each }) =>
    each && 'from' in each && each.from === 'init' && each.path.length > 0 ? [each.path] : [],
  );
}

/** The lists that the pipeline goes through, and then the schema's other lists of objects. */
export function tablePlaces(schema: JsonText, graph: PipelineGraph): TablePlace[] {
  const whole = shapeOf(schema);
  const paths = new Map(
    [...loopedLists(graph), ...listsIn(whole)].map((path) => [path.join('\0'), path]),
  );
  return [...paths.values()].slice(0, MOST).flatMap((path) => {
    const columns = columnsOf(path.reduce(fieldOf, whole));
    return columns ? [{ path, columns }] : [];
  });
}

function fieldOf(outer: Shape, name: string): Shape {
  const field = outer.kind === 'object' && outer.fields.find(({ key }) => key === name);
  return field ? field.shape : { kind: 'json' };
}

/** Undefined if it cannot be a list of rows. */
function columnsOf(shape: Shape): string[] | undefined {
  if (shape.kind === 'json' || shape.kind === 'union') return [];
  if (shape.kind !== 'list') return undefined;
  if (shape.item.kind === 'object') return shape.item.fields.map(({ key }) => key);
  return shape.item.kind === 'map' || shape.item.kind === 'union' ? [] : undefined;
}

function listsIn(shape: Shape): string[][] {
  if (shape.kind !== 'object') return [];
  return shape.fields.flatMap(({ key, shape: inner }) =>
    inner.kind === 'list' || (inner.kind === 'json' && inner.isList)
      ? [[key]]
      : listsIn(inner).map((path) => [key, ...path]),
  );
}
