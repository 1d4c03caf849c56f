// A2UI 0.9's basic catalogue, read from its package's JSON schemas. None of its code is loaded.
import { readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';

const SPECIFICATION = 'https://a2ui.org/specification/v0_9';

/** The package's, and the one by which CopilotKit knows the same catalogue. */
export const CATALOGUE_IDS = [
  `${SPECIFICATION}/catalogs/basic/catalog.json`,
  `${SPECIFICATION}/basic_catalog.json`,
];

/** The keywords that we look into. */
export interface Shape {
  $ref?: string;
  type?: string;
  enum?: string[];
  allOf?: Shape[];
  oneOf?: Shape[];
  items?: Shape;
  properties?: Record<string, Shape>;
  required?: string[];
  [keyword: string]: unknown;
}

export type Shapes = Record<string, Shape>;

/** Every `$ref` in it begins with `#/$defs/`, `#/components/` or `#/functions/`. */
export interface Catalogue {
  $defs: Shapes;
  /** By the field that tells its kind, such as `createSurface`. */
  messages: Shapes;
  /** Each has all its properties in one list. */
  components: Shapes;
  functions: Shapes;
}

type File = Omit<Catalogue, 'messages'>;

export async function readCatalogue(): Promise<Catalogue> {
  const [envelope, common, basic] = await Promise.all([
    readSchema('server_to_client.json'),
    readSchema('common_types.json'),
    readSchema('catalogs/basic/catalog.json'),
  ]);
  const $defs = { ...common.$defs, ...basic.$defs };
  const kindOf = ({ required = [] }: Shape): string => required.find((key) => key !== 'version')!;
  return {
    $defs,
    messages: Object.fromEntries(Object.values(envelope.$defs).map((it) => [kindOf(it), it])),
    components: Object.fromEntries(
      Object.entries(basic.components).map(([name, shape]) => [name, flattened(shape, $defs)]),
    ),
    functions: basic.functions,
  };
}

/** The name in `$defs` that a shape refers to, if it does. */
export function nameOf({ $ref }: Shape): string | undefined {
  return $ref?.split('/').at(-1);
}

/** The three files become one document, so references lose the part that names a file. */
async function readSchema(path: string): Promise<File> {
  // The package exports no JSON, so the files are found from its entry point.
  const folder = join(dirname(require.resolve('@a2ui/web_core/v0_9')), 'schemas');
  return JSON.parse(await readFile(join(folder, path), 'utf8'), (key, value: unknown) => {
    if (typeof value !== 'string') return value;
    if (key === 'description') return undefined;
    return key === '$ref' ? value.slice(value.indexOf('#')) : value;
  }) as File;
}

/** With `allOf`, one faulty property would make all the others "unevaluated" too. */
function flattened({ allOf = [] }: Shape, $defs: Shapes): Shape {
  const parts = allOf.map((part) => $defs[nameOf(part) ?? ''] ?? part);
  return {
    properties: Object.fromEntries(parts.flatMap((part) => Object.entries(part.properties ?? {}))),
    required: parts.flatMap(({ required = [] }) => required),
    additionalProperties: false,
  };
}
