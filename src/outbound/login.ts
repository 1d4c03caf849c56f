/** The `user:password@` of a URL. */
export interface Login {
  /** The value of a header for Basic authentication. */
  authorization: string;
  /** The base64 in that header. */
  encoded: string;
  /** The password, decoded and as the URL spells it. A user with no password is the secret. */
  passwords: string[];
}

export function loginOf({ username, password }: URL): Login | undefined {
  if (!username && !password) return undefined;
  const encoded = unescaped(`${username}:${password}`).toString('base64');
  const secret = password || username;
  return {
    authorization: `Basic ${encoded}`,
    encoded,
    passwords: [unescaped(secret).toString(), secret],
  };
}

/** Unlike `decodeURIComponent`, this takes a lone `%`, and bytes that are not UTF-8. */
function unescaped(text: string): Buffer {
  const byte = (_: string, hex: string): string => String.fromCharCode(parseInt(hex, 16));
  return Buffer.from(text.replace(/%([0-9a-f]{2})/gi, byte), 'latin1');
}
