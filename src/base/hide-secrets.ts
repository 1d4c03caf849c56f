import { HIDDEN, hideCredentials } from './credentials.js';

const TELLING_CHARS = 8;

/** Providers echo a key whole, in part, or with stars in its middle. Such a word goes whole. */
export function hideSecrets(text: string, secrets: string[]): string {
  const forms = secrets
    .flatMap((secret) => secret.replace(/^(Bearer|Basic) /i, '').split(/\s+/))
    .flatMap((secret) => (secret ? [secret, encodeURIComponent(secret.toWellFormed())] : []));
  return hideCredentials(text).replace(/\S+/g, (word) =>
    word.includes('***') || forms.some((secret) => tells(word, secret)) ? HIDDEN : word,
  );
}

function tells(word: string, secret: string): boolean {
  const length = Math.min(TELLING_CHARS, secret.length);
  if (length < 4) return word.split(/\W+/).includes(secret);
  for (let at = 0; at + length <= secret.length; at++) {
    if (word.includes(secret.slice(at, at + length))) return true;
  }
  return false;
}
