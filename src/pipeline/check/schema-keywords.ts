// Keywords of a schema that have no effect, or cannot have the one that their author expects.
import { isObject, type Path } from '../../base/pointer.js';
import { quote, suggestion } from '../../base/wording.js';
import {
  type Draft,
  draftOf,
  JUDGING_KEYWORDS,
  type SchemaObject,
  whyIgnored,
} from '../schema/dialect.js';
import { FORMATS } from '../schema/formats.js';
import { patternFault } from '../schema/patterns.js';
import type { Findings } from './findings.js';

const KNOWN_KEYWORDS = new Set([
  ...JUDGING_KEYWORDS,
  ...['$schema', '$id', '$anchor', '$dynamicAnchor', '$recursiveAnchor', '$defs', 'definitions'],
  ...['title', 'description', 'default', 'examples', 'deprecated', 'readOnly', 'writeOnly'],
  ...['contentEncoding', 'contentMediaType', 'contentSchema', '$vocabulary', '$comment'],
  ...['discriminator', 'example', 'externalDocs', 'xml', 'components'],
]);

export function checkKeywords(schema: SchemaObject, draft: Draft, at: Path, found: Findings): void {
  for (const keyword of Object.keys(schema)) {
    const why = JUDGING_KEYWORDS.has(keyword) && whyIgnored(keyword, schema, draft);
    if (why) found.warn([...at, keyword], `${quote(keyword)} ${why}`);
    else if (!KNOWN_KEYWORDS.has(keyword) && !keyword.startsWith('x-')) {
      const hint = suggestion(keyword, KNOWN_KEYWORDS);
      found.warn([...at, keyword], `unknown keyword ${quote(keyword)} is ignored${hint}`);
    }
  }
  if (schema.$id !== undefined && schema.$schema !== undefined && draftOf(schema) !== draft) {
    found.warn([...at, '$schema'], `an inner $schema is ignored: all of this is read as ${draft}`);
  }
  checkFormat(schema, at, found);
  const { pattern, patternProperties } = schema;
  if (typeof pattern === 'string') checkPattern(pattern, [...at, 'pattern'], found);
  for (const key of Object.keys(isObject(patternProperties) ? patternProperties : {})) {
    checkPattern(key, [...at, 'patternProperties', key], found);
  }
}

function checkFormat(schema: SchemaObject, at: Path, found: Findings): void {
  const { format, allOf } = schema;
  if (typeof format !== 'string' || Object.hasOwn(FORMATS, format)) return;
  // zod names formats of its own, and gives each the patterns that do the checking.
  if ([schema, allOf].flat().some((part) => isObject(part) && part.pattern)) return;
  const hint = suggestion(format, Object.keys(FORMATS));
  found.warn([...at, 'format'], `unknown format ${quote(format)} is not checked${hint}`);
}

function checkPattern(source: string, at: Path, found: Findings): void {
  const fault = patternFault(source);
  if (fault) found.error(at, `is not a regular expression: ${fault}`);
}
