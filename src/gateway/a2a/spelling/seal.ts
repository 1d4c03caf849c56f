import { randomUUID } from 'node:crypto';
import { type JsonText, RawJson } from '../../../base/json-text.js';

/** Takes users' JSON past the SDK, whose `JSON.stringify` would round long numbers. */
export interface Sealer {
  /** A copy with a placeholder for each `RawJson`. */
  seal: <Value>(value: Value) => Value;
  /** Puts back, and forgets, all that has been sealed. */
  unseal: (json: JsonText) => JsonText;
}

const MARK = randomUUID();
const PLACEHOLDER = new RegExp(`\\{"${MARK}":(\\d+)\\}`, 'g');

export function createSealer(): Sealer {
  const sealed: JsonText[] = [];
  function seal(value: unknown): unknown {
    if (value instanceof RawJson) return { [MARK]: sealed.push(value.text) - 1 };
    if (Array.isArray(value)) return value.map(seal);
    if (typeof value !== 'object' || value === null) return value;
    return Object.fromEntries(Object.entries(value).map(([key, it]) => [key, seal(it)]));
  }
  return {
    seal: seal as Sealer['seal'],
    unseal(json) {
      const texts = sealed.splice(0);
      return json.replace(PLACEHOLDER, (_, at: string) => texts[Number(at)]!);
    },
  };
}
