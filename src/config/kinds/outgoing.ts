// Checks of an address that we will call, and of the secrets that go there.
import { Type } from '@sinclair/typebox';
import type { Problem } from '../../base/errors.js';
import { pointerTo } from '../../base/pointer.js';
import type { EgressPolicy, Refusal } from '../../outbound/egress.js';

export const SecretText = Type.String({ maxLength: 8192 });
export const Headers = Type.Unsafe<Record<string, string>>({
  type: 'object',
  maxProperties: 32,
  propertyNames: { maxLength: 128 },
  additionalProperties: SecretText,
});

export function urlFault(
  url: string,
  egress: EgressPolicy,
  example = 'https://models.example.com/v1',
): string | undefined {
  if (!/^https?:\/\/\S+$/i.test(url) || !URL.canParse(url)) {
    return `must be a whole URL, such as ${example}`;
  }
  const { username, password } = new URL(url);
  if (username || password || /[?#]/.test(url)) {
    return 'must have no login, query or fragment: it is stored and shown as it is';
  }
  return refusalOf(url, egress);
}

/** Why we would not call this URL, and what can be done about it. */
export function refusalOf(url: string, egress: EgressPolicy): string | undefined {
  const refusal = egress.refuseUrl(url);
  return refusal && `is refused (${refusal}): ${adviceOn(refusal)}`;
}

function adviceOn(refusal: Refusal): string {
  const allow = 'the operator can allow its address with MURMUR_EGRESS_ALLOW';
  return refusal === 'scheme_not_https' ? `use https, or ${allow}` : allow;
}

/** Why this text cannot go in a header. The HTTP client's own error would quote it. */
export function headerValueFault(value: string): string | undefined {
  if (value === '') return 'is empty';
  if (/[\r\n]/.test(value)) return 'has a line break in it; paste it as one line';
  const at = value.search(/[^\x20-\x7e]/);
  if (at === -1) return undefined;
  const code = value.codePointAt(at)!.toString(16).toUpperCase().padStart(4, '0');
  return `must be printable ASCII, and its character ${at + 1} is U+${code}`;
}

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const SET_BY_US =
  /^(host|content-(length|type|encoding)|transfer-encoding|connection|keep-alive|upgrade|expect|te|trailer|proxy-.*)$/;

export function headerProblems(headers: Record<string, string> = {}): Problem[] {
  const seen = new Set<string>();
  return Object.entries(headers).flatMap(([name, value], at) => {
    // Such a name may be a whole header, with its secret, so it is not repeated.
    if (!HEADER_NAME.test(name)) {
      const rule = 'letters, digits and hyphens, with no space or colon';
      return { pointer: '/headers', message: `has a bad name in place ${at + 1}: use ${rule}` };
    }
    const lower = name.toLowerCase();
    let message = headerValueFault(value);
    if (SET_BY_US.test(lower)) message = 'is set for each request, and cannot be configured';
    else if (seen.has(lower)) message = 'is given twice, in different cases';
    seen.add(lower);
    return message === undefined ? [] : { pointer: pointerTo(['headers', name]), message };
  });
}

/** Text that is pasted or read from a file often ends in a line break. */
export function trimmedHeaders(headers: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, value.trim()]));
}
