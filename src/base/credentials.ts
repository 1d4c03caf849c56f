export const HIDDEN = '[redacted]';

const TOKEN =
  /mp_(?:admin|runner|agent|approver|link|chat|claim|bootstrap|webhook_signing|subcommand_bearer)_([\w-]{43})/;
const API_KEY = /key_[0-9a-f]{24}:[\w-]{43,}/;
// A claim has no mark but its length, so it must stand alone: after punctuation, or after a JSON or
// URL escape. It is 16 bytes in base64, which can end in only four characters.
const CLAIM = /(?<=^|\W|\\[nrt]|%[0-9A-F]{2})c_([\w-]{21}[AQgw])(?![\w-])/;
const CREDENTIAL = new RegExp([TOKEN, API_KEY, CLAIM].map(({ source }) => source).join('|'), 'g');

// `level`, `LEVEL`, `Level`, `proteinLevel`, `sha256` or `2024`.
const WORD = /^(?:[A-Z]+|[A-Z]?[a-z]+|[A-Z]?[a-z]{3,}(?:[A-Z][a-z]{2,})+)?\d*$/;

/** Names such as `c_reactive_protein_meta` have the length of a credential, but are not random. */
function readsAsWords(text: string): boolean {
  const words = text.split(/[_-]/);
  const several = words.length > 1 || /[a-z][A-Z]/.test(text);
  const oneCase = !(/[A-Z]{2}/.test(text) && /[a-z]/.test(text));
  // Random letters soon make five consonants in a row, or a q as no word has it.
  const speakable = !/[b-df-hj-np-tv-xz]{5}|q[^ul_-]/i.test(text);
  return several && oneCase && speakable && words.every((word) => WORD.test(word));
}

/** Where the text has the form of one of our credentials: a token, a secret, a key or a claim. */
export function findCredentials(text: string): [start: number, end: number][] {
  if (!text.includes('_')) return [];
  return [...text.matchAll(CREDENTIAL)]
    .filter(([, token, claim]) => !readsAsWords(token ?? claim ?? ''))
    .map(({ 0: found, index }) => [index, index + found.length]);
}

/** JSON text stays valid. */
export function hideCredentials(text: string): string {
  return text.replace(CREDENTIAL, (found, token?: string, claim?: string) =>
    readsAsWords(token ?? claim ?? '') ? found : HIDDEN,
  );
}
