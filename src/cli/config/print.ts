import { isDeepStrictEqual } from 'node:util';
import { Document, visit } from 'yaml';
import { printable } from '../../base/terminal.js';
import type { Fields, Kind } from '../../config/kinds/kind.js';
import { SECTIONS } from '../../config/kinds/sections.js';
import { KINDS } from '../../config/kinds/table.js';
import { escapeVariables } from './variables.js';

/** The reply of GET /v1/config as the lines of a file that gives the same when it is applied. */
export function configLines(config: Record<string, unknown>): string[] {
  const lists = KINDS.map((kind) => [
    kind.name,
    (config[kind.name] as Fields[] | undefined)?.map((it) => brief(kind, it)),
  ]);
  const sections = SECTIONS.map(({ name }) => [name, config[name]]);
  const document = new Document(Object.fromEntries([...lists, ...sections]));
  visit(document, {
    Scalar(_, scalar) {
      if (typeof scalar.value !== 'string') return;
      const line = scalar.value.replaceAll('\n', '');
      // Only in double quotes does YAML read the escapes that make a text safe for a terminal.
      if (printable(line) !== line || /^\s|\s\s$/.test(scalar.value)) scalar.type = 'QUOTE_DOUBLE';
      scalar.value = escapeVariables(scalar.value);
    },
  });
  return document.toString({ lineWidth: 0, doubleQuotedAsJSON: true }).slice(0, -1).split('\n');
}

/** Without its times, its defaults, and the hints of secrets that it does not have. */
function brief({ schema, secrets }: Kind, entry: Fields): Fields {
  const unset: Fields = { created_at: entry.created_at, updated_at: entry.updated_at };
  for (const [name, field] of Object.entries(schema.properties)) unset[name] = field.default;
  Object.assign(unset, secrets?.hints({}));
  const fields = Object.entries(entry);
  return Object.fromEntries(fields.filter(([name, it]) => !isDeepStrictEqual(it, unset[name])));
}
