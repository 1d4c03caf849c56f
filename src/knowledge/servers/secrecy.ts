// Servers repeat what they were sent. Their headers and their URL are not the agent's to see.
import { hideSecrets } from '../../base/hide-secrets.js';
import { shorten } from '../../base/wording.js';
import { type Mask, maskOf } from '../../redaction/mask.js';

export interface Secrecy {
  /**
   * For lists and good results. It leaves a short setting such as `X-Readonly: true`, which would
   * take an ordinary word out of every answer, and the host, to which results often link.
   */
  usual: Mask;
  /** For failures: those too. */
  strict: Mask;
  /** A server's error message, short, and without keys that it quotes in part. */
  said: (text: string) => string;
}

const NAMES_A_CREDENTIAL = /auth|key|token|secret|pass|cookie|credential|signature|session|login/i;
const NO_WORD_LENGTH = 8;
const KEY_LENGTH = 16;
const LONGEST_SAID = 1000;

export function secrecyOf(url: string, headers: Record<string, string>): Secrecy {
  const { href, host, hostname, pathname } = new URL(url);
  const keysInPath = pathname.split('/').filter(({ length }) => length >= KEY_LENGTH);
  const address = [url, href, ...(pathname === '/' ? [] : [host + pathname]), ...keysInPath];
  const credentials = Object.entries(headers).flatMap(([name, value]) =>
    NAMES_A_CREDENTIAL.test(name) || value.length >= KEY_LENGTH ? partsOf(value) : [],
  );
  const values = Object.values(headers);
  const telling = values.filter(({ length }) => length >= NO_WORD_LENGTH);
  const always = [...address, ...credentials, ...telling].flatMap(spellingsOf);
  const strict = maskOf([...always, ...values, host, hostname]);
  const keys = [...credentials, ...keysInPath].map((key) => key.slice(0, 256));
  return {
    usual: maskOf(always),
    strict,
    said: (text) => hideSecrets(shorten(strict.text(text), LONGEST_SAID), keys),
  };
}

/** A header's value, and the secrets within it: a token, a password, or a cookie's. */
function partsOf(value: string): string[] {
  const [, scheme, token] = /^([A-Za-z-]+) +(\S+)$/.exec(value) ?? [];
  const login = /^basic$/i.test(scheme ?? '') ? Buffer.from(token!, 'base64').toString() : '';
  const inner = [
    login.slice(0, login.indexOf(':') + 1).slice(0, -1),
    ...value.split(/[\s;,="':]+/),
  ].filter(({ length }) => length >= NO_WORD_LENGTH);
  const password = login.slice(login.indexOf(':') + 1);
  return [value, token ?? '', login, password, ...inner].filter(Boolean);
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
