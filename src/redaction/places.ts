// What a part of a document looks like when it is shown, found by where it stands.
import { HIDDEN } from '../base/credentials.js';
import { arrayOf, elements, type JsonText, members, objectOf } from '../base/json-text.js';
import { indexOf } from '../base/pointer.js';
import type { Mask } from './mask.js';

export const MASKED = JSON.stringify(HIDDEN);

/** JSON text, which is cut into its parts when they are first asked for, and only once. */
interface Place {
  text: JsonText;
  parts?: Map<string, Place> | Place[];
}

/** A document as it is, and as it is shown. */
export interface BothWays {
  real: Place;
  shown: Place;
}

export function bothWays(real: JsonText, shown: JsonText): BothWays {
  return { real: { text: real }, shown: { text: shown } };
}

export function realAt({ real }: BothWays, path: string[]): JsonText | undefined {
  return path.reduce<Place | undefined>(partAt, real)?.text;
}

/** `value` stands at `path` in the document. Undefined if it was dropped. */
export function shownAt(
  mask: Mask,
  document: BothWays,
  path: string[],
  value: JsonText,
): JsonText | undefined {
  let { real, shown }: Partial<BothWays> = document;
  for (const step of path) {
    if (shown === undefined || shown.text === MASKED) break;
    const [all, kept] = [partsOf(real!), partsOf(shown)];
    // Where elements were dropped, the others have moved, and an index would pick a wrong one.
    if (Array.isArray(all) && Array.isArray(kept) && all.length !== kept.length) {
      return asInOutput(mask, path, value);
    }
    real = partAt(real, step);
    shown = partAt(shown, step) ?? partAt(shown, mask.text(step));
  }
  return shown?.text;
}

/** `value`, masked as it would be at `path` in what an agent wrote. Undefined if it is dropped. */
export function asInOutput(mask: Mask, path: string[], value: JsonText): JsonText | undefined {
  const steps = path.map((step) => (indexOf(step) >= 0 ? '0' : step));
  const real = steps.reduceRight(
    (inner, step) => (step === '0' ? arrayOf([inner]) : objectOf([[step, inner]])),
    value,
  );
  return shownAt(mask, bothWays(real, mask.json(real)), steps, value);
}

function partAt(place: Place | undefined, step: string): Place | undefined {
  const parts = place ? partsOf(place) : [];
  return Array.isArray(parts) ? parts[indexOf(step)] : parts.get(step);
}

function partsOf(place: Place): Map<string, Place> | Place[] {
  if (place.parts) return place.parts;
  const fields = members(place.text);
  place.parts = fields
    ? new Map(Array.from(fields, ([key, text]) => [key, { text }]))
    : (elements(place.text) ?? []).map((text) => ({ text }));
  return place.parts;
}
