import { HIDDEN, hideCredentials } from '../base/credentials.js';
import type { JsonText } from '../base/json-text.js';

/** Hides credentials and a run's tagged values in what agents and endpoints write. */
export interface Mask {
  text: (text: string) => string;
  /** The answer is valid JSON too. */
  json: (text: JsonText) => JsonText;
}

// A shorter value is hidden only where it stands alone, or every "a" in a result would go.
const PREFIX = 4;
// Characters that one mask may compare. Past that it hides whole strings rather than stall.
const BUDGET = 20_000_000;
const JSON_SCALAR = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** `hiddenValues` is the run's column of that name. */
export function createMask(hiddenValues: JsonText | null, secrets: string[] = []): Mask {
  const values = maskOf([...secrets, ...(JSON.parse(hiddenValues ?? '[]') as string[])]);
  return {
    text: (text) => hideCredentials(values.text(text)),
    json: (text) => hideCredentials(values.json(text)),
  };
}

/** Hides these values and nothing else. */
export function maskOf(hidden: string[]): Mask {
  if (hidden.length === 0) return { text: (text) => text, json: (text) => text };
  // Agents put JSON into strings, where a value with a quote or a line break is spelled otherwise.
  const values = new Set(hidden.flatMap((value) => [value, JSON.stringify(value).slice(1, -1)]));
  const byPrefix = new Map<string, string[]>();
  for (const value of [...values].sort((a, b) => b.length - a.length)) {
    if (value.length < PREFIX) continue;
    const prefix = value.slice(0, PREFIX);
    if (!byPrefix.get(prefix)?.push(value)) byPrefix.set(prefix, [value]);
  }
  let budget = BUDGET;

  function text(source: string): string {
    if (values.has(source)) return HIDDEN;
    let shown = '';
    let hiddenTo = 0;
    for (let at = 0; at + PREFIX <= source.length; at++) {
      for (const value of byPrefix.get(source.slice(at, at + PREFIX)) ?? []) {
        if ((budget -= value.length) < 0) return HIDDEN;
        if (!source.startsWith(value, at)) continue;
        if (at >= hiddenTo) shown += source.slice(hiddenTo, at) + HIDDEN;
        hiddenTo = Math.max(hiddenTo, at + value.length);
        break;
      }
    }
    return shown + source.slice(hiddenTo);
  }

  const json = (source: JsonText): JsonText =>
    source.replace(JSON_SCALAR, (scalar) => {
      const value = scalar.startsWith('"') ? (JSON.parse(scalar) as string) : scalar;
      const shown = text(value);
      return shown === value ? scalar : JSON.stringify(shown);
    });
  return { text, json };
}

/** At most `bytes` of UTF-8, ending on a character boundary. */
export function cut(text: string, bytes: number): { text: string; truncated: boolean } {
  if (text.length * 3 <= bytes) return { text, truncated: false };
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(bytes));
  return { text: text.slice(0, read), truncated: read < text.length };
}
