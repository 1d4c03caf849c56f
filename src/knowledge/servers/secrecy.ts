// Servers repeat what they were sent. Their headers and their URL are not the agent's to see.
import { unescape } from 'node:querystring';
import { hideSecrets } from '../../base/hide-secrets.js';
import { shorten } from '../../base/wording.js';
import { type Mask, maskOf } from '../../redaction/mask.js';

/** A mask may do only so much work in its life, so each use gets a new one. */
export interface Secrecy {
  /**
   * For lists and good results. It leaves a setting such as `X-Readonly: true`, which would take an
   * ordinary word out of every answer, and the host, to which results often link.
   */
  usual: () => Mask;
  /** For failures: it hides those too. */
  strict: () => Mask;
  /** A server's error message, short, and without keys that it quotes in part. */
  said: (text: string) => string;
}

const NAMES_A_CREDENTIAL = /auth|key|token|secret|pass|cookie|credential|signature|session|login/i;
const NO_WORD_LENGTH = 8;
const LONGEST_SAID = 1000;

export function secrecyOf(url: string, query: string, headers: Record<string, string>): Secrecy {
  const { href, host, hostname, pathname } = new URL(url);
  const { search } = new URL(url + query);
  const settings = [...Object.entries(headers), ...settingsIn(search)];
  const keys = [
    ...pathname.split('/').filter(mayBeKey),
    ...settings.flatMap(([name, value]) =>
      NAMES_A_CREDENTIAL.test(name) || /^(bearer|basic) /i.test(value)
        ? partsOf(value)
        : wordsOf(value).filter(mayBeKey),
    ),
  ];
  const values = settings.map(([, value]) => value);
  const telling = [pathname, search.slice(1), ...values].filter(
    (value) => value.length >= NO_WORD_LENGTH && !/^[a-z_]+$/.test(value),
  );
  const address = [url, href, ...(pathname === '/' ? [] : [host + pathname])];
  const always = [...address, ...keys, ...telling].flatMap(spellingsOf);
  const strict = (): Mask => maskOf([...always, ...values, host, hostname]);
  const starts = keys.map((key) => key.slice(0, 256));
  return {
    usual: () => maskOf(always),
    strict,
    said: (text) => hideSecrets(shorten(strict().text(text), LONGEST_SAID), starts),
  };
}

/** Each value as it is sent and as it is read. A part with no value, as in `?k3y`, is a value. */
function settingsIn(search: string): [name: string, value: string][] {
  return search
    .slice(1)
    .split('&')
    .flatMap((part) => {
      const [, name = '', sent = part] = /^([^=]*)=(.*[^=].*)$/.exec(part) ?? [];
      const forms = [sent, unescape(sent), unescape(sent.replaceAll('+', ' '))];
      return [...new Set(forms)].filter(Boolean).map((value): [string, string] => [name, value]);
    });
}

function mayBeKey(word: string): boolean {
  return word.length >= (/\d/.test(word) ? NO_WORD_LENGTH : 24);
}

function wordsOf(value: string): string[] {
  return value.split(/[\s;,="':]+/);
}

/** A credential, and the secrets within it: a token, a password, or a cookie's value. */
function partsOf(value: string): string[] {
  const [, scheme = '', token = ''] = /^([A-Za-z-]+) +(\S+)$/.exec(value) ?? [];
  const login = /^basic$/i.test(scheme) ? Buffer.from(token, 'base64').toString() : '';
  const colon = login.indexOf(':');
  // A user with no password is the secret.
  const password = login.slice(colon + 1) || login.slice(0, colon);
  const inner = wordsOf(value).filter(({ length }) => length >= NO_WORD_LENGTH);
  return [value, token, login, password, ...inner].filter(Boolean);
}

/** Besides those that any mask knows: as PHP writes it in JSON, and within a base64 blob. */
function spellingsOf(secret: string): string[] {
  const inBase64 = [0, 1, 2].map((skipped) => {
    const bytes = Buffer.from(secret).subarray(skipped);
    return bytes.subarray(0, bytes.length - (bytes.length % 3)).toString('base64');
  });
  const telling = inBase64.filter(({ length }) => length >= NO_WORD_LENGTH);
  return [secret, secret.replaceAll('/', '\\/'), ...telling];
}
