// Bytes as text without Node's Buffer, for code that also runs in a browser.

const UTF8 = new TextDecoder('utf-8', { ignoreBOM: true });
const STRICT_UTF8 = new TextDecoder('utf-8', { ignoreBOM: true, fatal: true });

export function utf8Bytes(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** With U+FFFD for what is not UTF-8. A byte-order mark is kept. */
export function utf8Text(bytes: Uint8Array): string {
  return UTF8.decode(bytes);
}

/** Undefined unless all of it is UTF-8. */
export function strictUtf8Text(bytes: Uint8Array): string | undefined {
  try {
    return STRICT_UTF8.decode(bytes);
  } catch {
    return undefined;
  }
}

/** A character for each byte. TextDecoder's `latin1` is Windows-1252 on some platforms. */
export function latin1Text(bytes: Uint8Array): string {
  const pieces: string[] = [];
  for (let at = 0; at < bytes.length; at += 8192) {
    pieces.push(String.fromCharCode(...bytes.subarray(at, at + 8192)));
  }
  return pieces.join('');
}
