import { parseDocument, Scalar, visit } from 'yaml';
import type { JsonText } from '../../src/base/json-text.js';

const NEEDS_NO_QUOTES = /^(?!(true|false|null|yes|no|on|off)$)[\p{L}_$/]/iu;

/**
 * A definition is kept as JSON, and is easier to read as YAML. Every scalar is handled as text,
 * so that numbers stay as they were written.
 */
export function yamlOf(json: JsonText): string {
  const document = parseDocument(json, { schema: 'failsafe', uniqueKeys: false });
  visit(document, {
    Map(_, map) {
      map.flow = map.items.length === 0;
    },
    Seq(_, list) {
      list.flow = list.items.every(isWord) && list.items.length <= 8;
    },
    Scalar(_, scalar) {
      // With no type, the library chooses quotes or a block where the text needs them.
      if (scalar.type !== Scalar.PLAIN && NEEDS_NO_QUOTES.test(String(scalar.value))) {
        scalar.type = undefined;
      }
    },
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}

function isWord(item: unknown): boolean {
  return item instanceof Scalar && /^[\w.-]{0,24}$/.test(String(item.value));
}
