import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import type { Settings } from '../base/settings.js';

/** Authenticated along with a value, so that a copy moved to another row does not open. */
export interface SecretOwner {
  publisherId: string;
  /** Which of the publisher's secrets it is, such as `webhook_signing` or `providers/<id>`. */
  kind: string;
}

/** AES-256-GCM under `MURMUR_SECRET_KEY` and, during a change of key, the previous one. */
export interface Keyring {
  /** Names for the keys held, the current one first. They are safe to store. */
  fingerprints: string[];
  /** One copy for each of `fingerprints` whose key is held. */
  seal(owner: SecretOwner, value: string, fingerprints: string[]): Buffer[];
  /** Undefined when no copy opens: another key, another owner, or changed bytes. */
  open(owner: SecretOwner, copies: Buffer[]): string | undefined;
}

const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export function createKeyring(
  settings: Pick<Settings, 'secretKey' | 'previousSecretKey'>,
): Keyring {
  const keys = new Map<string, Buffer>();
  for (const text of [settings.secretKey, settings.previousSecretKey]) {
    if (text) keys.set(derive(text, 'fingerprint', 8).toString('hex'), derive(text, 'secrets', 32));
  }
  return {
    fingerprints: [...keys.keys()],
    seal: (owner, value, fingerprints) =>
      fingerprints.flatMap((fingerprint) => {
        const key = keys.get(fingerprint);
        return key ? [encrypt(key, owner, value)] : [];
      }),
    open(owner, copies) {
      for (const key of keys.values()) {
        for (const copy of copies) {
          const value = decrypt(key, owner, copy);
          if (value !== undefined) return value;
        }
      }
      return undefined;
    },
  };
}

function derive(text: string, purpose: string, bytes: number): Buffer {
  return Buffer.from(hkdfSync('sha256', text, 'murmur', purpose, bytes));
}

function bindingOf({ publisherId, kind }: SecretOwner): Buffer {
  return Buffer.from(`${publisherId}/${kind}`);
}

function encrypt(key: Buffer, owner: SecretOwner, value: string): Buffer {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv(CIPHER, key, nonce).setAAD(bindingOf(owner));
  return Buffer.concat([nonce, cipher.update(value, 'utf8'), cipher.final(), cipher.getAuthTag()]);
}

function decrypt(key: Buffer, owner: SecretOwner, copy: Buffer): string | undefined {
  try {
    const nonce = copy.subarray(0, NONCE_BYTES);
    const decipher = createDecipheriv(CIPHER, key, nonce, { authTagLength: TAG_BYTES });
    decipher.setAAD(bindingOf(owner)).setAuthTag(copy.subarray(-TAG_BYTES));
    const text = decipher.update(copy.subarray(NONCE_BYTES, -TAG_BYTES));
    return Buffer.concat([text, decipher.final()]).toString();
  } catch {
    return undefined;
  }
}
