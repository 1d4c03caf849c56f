// JSON.parse rounds integers beyond 2^53, so that two different ids can come out equal. Here they
// become bigints. A number has one form however it was spelled, so `===` compares rightly, and
// `<` and `>` are exact between a bigint and a double. Fractions stay doubles.

// Making a bigint takes more than linear time. No id or amount is anywhere near this long.
const MAX_DIGITS = 1000;

// The start of a number with 16 digits or an exponent. It may also match inside a string.
const MAY_BE_LONG = /(?:^|[\s,:[])-?\d(?:\d{15}|[\d.]*[eE]\+?\d)/;

const NUMBER = /^(-?)(\d+)(?:\.(\d+))?(?:[eE]([-+]?\d+))?$/;

/** JSON.parse, but each integer that is not a safe one is a bigint. */
export function parseExact(text: string): unknown {
  const rounded: unknown = JSON.parse(text);
  if (!MAY_BE_LONG.test(text)) return rounded;
  const quoted = quoteLongNumbers(text);
  return quoted.length === text.length ? rounded : restore(rounded, JSON.parse(quoted));
}

/** The value of a number's text: a bigint for an integer that is not a safe one. */
export function exactNumber(text: string): number | bigint {
  const rounded = Number(text);
  if (!(Math.abs(rounded) > Number.MAX_SAFE_INTEGER)) return rounded;
  const parts = partsOf(text);
  if (!parts || parts.exponent < 0) return rounded;
  // A few bytes such as 1e999 may not ask for more memory than the largest double does.
  const room = Number.isFinite(rounded) ? MAX_DIGITS : Math.min(MAX_DIGITS, text.length);
  if (parts.digits.length + parts.exponent > room) return rounded;
  return BigInt(parts.sign + parts.digits) * 10n ** BigInt(parts.exponent);
}

/** The same JSON text for numbers of the same value: `100`, `100.0` and `1e2` all give `100`. */
export function canonicalNumber(text: string): string {
  const parts = partsOf(text);
  if (!parts || !Number.isSafeInteger(parts.exponent)) return text;
  const { sign, digits, exponent } = parts;
  if (digits === '') return '0';
  if (exponent >= 0 && exponent <= 20) return sign + digits + '0'.repeat(exponent);
  return `${sign}${digits}e${exponent}`;
}

/** JSON.stringify for what `parseExact` gives. */
export function stringifyExact(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? 'null';
  if (Array.isArray(value)) return `[${value.map(stringifyExact).join()}]`;
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return `{${fields.map(([key, field]) => `${JSON.stringify(key)}:${stringifyExact(field)}`).join()}}`;
}

/** A number as `digits` times ten to the `exponent`, with no zero at either end of the digits. */
function partsOf(text: string): { sign: string; digits: string; exponent: number } | undefined {
  const [, sign = '', whole, fraction = '', power = '0'] = NUMBER.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const padded = (whole + fraction).replace(/^0+/, '');
  let end = padded.length;
  while (padded[end - 1] === '0') end--;
  const exponent = Number(power) - fraction.length + (padded.length - end);
  return { sign, digits: padded.slice(0, end), exponent };
}

function quoteLongNumbers(text: string): string {
  let inString = false;
  return text.replace(/\\.|"|-?\d[\d.eE+-]*/g, (token) => {
    if (token === '"') inString = !inString;
    return !inString && Math.abs(Number(token)) > Number.MAX_SAFE_INTEGER ? `"${token}"` : token;
  });
}

/** The two documents have the same shape. Where only the second has text, it is a long number. */
function restore(rounded: unknown, quoted: unknown): unknown {
  if (typeof rounded === 'number' && typeof quoted === 'string') return exactNumber(quoted);
  if (typeof rounded !== 'object' || rounded === null) return rounded;
  const inner = rounded as Record<string | number, unknown>;
  for (const key of Array.isArray(rounded) ? rounded.keys() : Object.keys(rounded)) {
    inner[key] = restore(inner[key], (quoted as typeof inner)[key]);
  }
  return rounded;
}
