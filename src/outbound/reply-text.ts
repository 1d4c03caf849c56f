import { MIMEType } from 'node:util';

/** A body that cannot be given as text. */
export interface NotText {
  bytes: Buffer;
  /** In lower case, without parameters. */
  mediaType: string;
  /** It was meant to be text, but is not valid in its charset, or that is not one we know. */
  garbled: boolean;
}

const TEXT_TYPE = /^text\/|[/+-](json|xml|yaml|ndjson|javascript|www-form-urlencoded)$/;
const BINARY_TYPE = /^(image|audio|video|font)\/|[/+-](pdf|zip|gzip|protobuf|msgpack|cbor)$/;
const BYTE_ORDER_MARKS: [hex: string, charset: string][] = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];
const CHARSET_IN_MARKUP = /<(?:\?xml[^>]*\sencoding|meta[^>]*charset)\s*=\s*["']?([\w:.-]+)/i;

/** A body's text, by its byte order mark or else its charset. No character is ever replaced. */
export function replyText(bytes: Buffer, contentType: string | undefined): string | NotText {
  if (bytes.length === 0) return '';
  const { mediaType, charset } = parseContentType(contentType);
  const saysText = TEXT_TYPE.test(mediaType);
  if (!saysText && BINARY_TYPE.test(mediaType)) return { bytes, mediaType, garbled: false };
  const start = bytes.toString('latin1', 0, 1024);
  const meantAsText = saysText || /^\s*[{[]\s*"/.test(start);
  for (const candidate of charsetsOf(bytes, start, mediaType, charset)) {
    const text = decode(bytes, candidate);
    if (text !== undefined && (meantAsText || !text.includes('\0'))) return text;
  }
  return { bytes, mediaType, garbled: meantAsText };
}

function parseContentType(header = ''): { mediaType: string; charset?: string } {
  try {
    const { essence, params } = new MIMEType(header);
    return { mediaType: essence, charset: params.get('charset')?.toLowerCase() };
  } catch {
    return { mediaType: 'application/octet-stream' };
  }
}

/** The charsets to try, in order. None is a guess: each is one that the reply names or implies. */
function charsetsOf(bytes: Buffer, start: string, mediaType: string, charset?: string): string[] {
  const lead = bytes.toString('hex', 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([hex]) => lead.startsWith(hex));
  if (marked) return [marked[1]];
  if (!charset) return ['utf-8', ...(CHARSET_IN_MARKUP.exec(start)?.slice(1) ?? [])];
  if (charset === 'utf-16' && bytes[0] === 0) return ['utf-16be'];
  if (/^utf-?(7|16|32)|^iso-2022/.test(charset)) return [charset];
  // JSON is UTF-8 by its own standard, whatever default label a server sticks on it. ASCII is a
  // part of UTF-8, and a label that names no charset says nothing against it.
  const mayBeUtf8 = mediaType.endsWith('json') || charset.endsWith('ascii') || !isKnown(charset);
  return mayBeUtf8 ? ['utf-8', charset] : [charset];
}

function isKnown(charset: string): boolean {
  return decode(Buffer.alloc(0), charset) !== undefined;
}

function decode(bytes: Buffer, charset: string): string | undefined {
  try {
    const decoder = new TextDecoder(charset, { fatal: true });
    // As a stream, because Node 20's shortcut for whole buffers reads windows-1252's € as U+0080.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}
