// A `default` in the schema of the initial input, which only `fill_defaults` applies.
import { isObject, type Path } from '../../base/pointer.js';
import { quote } from '../../base/wording.js';
import { NAMING_KEYWORDS, type SchemaObject } from '../schema/dialect.js';
import type { Checking } from './checking.js';
import { clash } from './schema-values.js';

/** What is under these applies to some inputs only. */
const CONDITIONAL = [
  ...['if', 'then', 'else', 'not', 'dependentSchemas', 'dependencies'],
  ...['patternProperties', 'contains', 'unevaluatedProperties', 'unevaluatedItems'],
];

/** `path` leads from `root` to `schema`. */
export function checkDefault(
  root: SchemaObject,
  schema: SchemaObject,
  path: Path,
  { found, fillsDefaults }: Checking,
): void {
  // pydantic writes `default: null` for every optional field, which only says "may be left out".
  if ((schema.default ?? null) === null) return;
  const at = ['initial_input', ...path, 'default'];
  if (!fillsDefaults) {
    const fix = 'set fill_defaults: true at the top level, or send the value with each run';
    return found.warn(at, `'default' is never applied to a run's input; ${fix}`);
  }
  const keyword = unfilledKeyword(root, path);
  if (keyword) {
    const fix = "move it to the field under the object's own 'properties'";
    return found.warn(at, `'default' is never applied under ${quote(keyword)}; ${fix}`);
  }
  const misfit = misfitOf(schema);
  if (misfit) found.warn(at, `a run that needs this default is refused: it ${misfit}`);
}

/** The first keyword on the path that filling does not look into. */
function unfilledKeyword(root: SchemaObject, path: Path): string | undefined {
  let schema = root;
  for (let at = 0; at < path.length; at++) {
    const keyword = String(path[at]);
    const value = schema[keyword];
    const isUnion = (keyword === 'anyOf' || keyword === 'oneOf') && Array.isArray(value);
    const choices = isUnion ? value.filter((it) => !isObject(it) || it.type !== 'null') : [];
    if (CONDITIONAL.includes(keyword) || choices.length > 1) return keyword;
    const holdsSeveral = Array.isArray(value) || NAMING_KEYWORDS.includes(keyword);
    const inner = holdsSeveral ? (value as SchemaObject)[path[++at]!] : value;
    if (!isObject(inner)) return undefined;
    schema = inner;
  }
  return undefined;
}

function misfitOf(schema: SchemaObject): string | undefined {
  const { default: value, enum: allowed } = schema;
  const isLeftOut = Array.isArray(allowed) && typeof value !== 'object' && !allowed.includes(value);
  return clash(value, schema) ?? (isLeftOut ? "is not in the 'enum'" : undefined);
}
