export const HIDDEN = '[redacted]';

// A token or secret, an API key, a claim. A claim has no mark but its length, so it must stand
// alone: after punctuation, or after a JSON or URL escape.
const CREDENTIAL =
  /mp_[a-z_]{1,24}_[\w-]{43}|key_[0-9a-f]{24}:[\w-]{43,}|(?<=^|\W|\\[nrt]|%[0-9A-F]{2})c_[\w-]{22}(?![\w-])/g;

/** Replaces whatever has the form of one of our credentials. JSON text stays valid. */
export function hideCredentials(text: string): string {
  return text.replace(CREDENTIAL, HIDDEN);
}
