// A field or a query parameter that a route does not know is accepted, since clients of other
// servers send some. A misspelt one would then do nothing in silence, so each is named in a
// `Warning` header.
import type { Response } from 'express';
import { suggestion } from '../base/wording.js';

/** The keywords of a route's schema that say which names it knows. */
interface Shape {
  properties?: Record<string, Shape>;
  patternProperties?: Record<string, unknown>;
  additionalProperties?: unknown;
  items?: Shape;
  anyOf?: Shape[];
}

interface Unknown {
  /** The way to it, such as `decisions[].`; all of it is from the schema. */
  within: string;
  name: string;
  known: string[];
}

// With these, the header stays under 2 KB. Proxies commonly allow 4 KB for all headers together.
const MOST_NAMED = 8;
const MOST_NAME_BYTES = 80;

/** Call it before anything is written. It may be called for the query and then for the body. */
export function warnOfUnknownNames(
  res: Response,
  what: 'field' | 'query parameter',
  schema: object,
  value: unknown,
): void {
  const warnings = new Set(res.getHeader('warning') as string[] | undefined);
  if (warnings.size > MOST_NAMED) return;
  for (const { within, name, known } of unknownNames(schema, value, '')) {
    const text = `Unknown ${what} '${within}${headerText(name)}' is ignored`;
    const warning = `299 - "${text}${suggestion(name, known) || '.'}"`;
    if (warnings.size === MOST_NAMED && !warnings.has(warning)) {
      warnings.add('299 - "More unknown names are ignored."');
      break;
    }
    warnings.add(warning);
  }
  if (warnings.size > 0) res.setHeader('warning', [...warnings]);
}

/** An object whose schema lists no properties is a user's document, and is not looked into. */
function* unknownNames(shape: Shape, value: unknown, within: string): Generator<Unknown> {
  if (typeof value !== 'object' || value === null) return;
  // Our schemas use `anyOf` in a request to allow null beside one other form.
  const {
    properties,
    patternProperties = {},
    additionalProperties,
    items,
  } = shape.anyOf?.[0] ?? shape;
  if (Array.isArray(value)) {
    if (!items?.properties) return;
    // A name that is unknown in many elements is looked at once.
    const seen = new Set<string>();
    for (const item of value) {
      for (const found of unknownNames(items, item, `${within.slice(0, -1)}[].`)) {
        const path = found.within + found.name;
        if (!seen.has(path)) yield found;
        seen.add(path);
      }
    }
    return;
  }
  if (!properties) return;
  for (const name of Object.keys(value)) {
    if (Object.hasOwn(properties, name)) {
      const field = (value as Record<string, unknown>)[name];
      yield* unknownNames(properties[name]!, field, `${within}${name}.`);
    } else if (
      // A schema that speaks of other names either takes them or has them refused.
      additionalProperties === undefined &&
      !Object.keys(patternProperties).some((pattern) => new RegExp(pattern).test(name))
    ) {
      yield { within, name, known: Object.keys(properties) };
    }
  }
}

/** Percent-encodes all that could end the quoted text, the warning or the header. */
function headerText(name: string): string {
  let text = '';
  for (const char of name) {
    const encoded = /[\w .$@:/[\]-]/.test(char)
      ? char
      : Buffer.from(char).toString('hex').toUpperCase().replace(/../g, '%$&');
    if (text.length + encoded.length > MOST_NAME_BYTES) return `${text}...`;
    text += encoded;
  }
  return text;
}
