import { promisify } from 'node:util';
import { brotliDecompress, inflateRaw, unzip } from 'node:zlib';
import { FailedRequest } from './failure.js';

/** A reply as text. The cap holds on the wire and again after inflation. */
export async function readReplyBody(
  body: AsyncIterable<Buffer>,
  contentEncoding: string,
  maxBytes: number,
): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge(maxBytes);
    chunks.push(chunk);
  }
  if (size === 0) return '';
  const bytes = await inflate(Buffer.concat(chunks), contentEncoding, maxBytes).catch(
    (error: NodeJS.ErrnoException) => {
      if (error.code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(maxBytes);
      const detail = 'The reply could not be decoded; send it plain, or as gzip, deflate or br.';
      throw new FailedRequest('unreachable', detail);
    },
  );
  return new TextDecoder().decode(bytes);
}

async function inflate(bytes: Buffer, encoding: string, maxOutputLength: number): Promise<Buffer> {
  switch (encoding.trim().toLowerCase()) {
    case '':
    case 'identity':
      return bytes;
    case 'gzip':
    case 'x-gzip':
      return promisify(unzip)(bytes, { maxOutputLength });
    case 'deflate': {
      // Some servers leave out the zlib header that "deflate" calls for.
      const hasHeader = (bytes[0]! & 0x0f) === 8;
      return promisify(hasHeader ? unzip : inflateRaw)(bytes, { maxOutputLength });
    }
    case 'br':
      return promisify(brotliDecompress)(bytes, { maxOutputLength });
    default:
      throw new Error('Unknown encoding');
  }
}

function tooLarge(maxBytes: number): FailedRequest {
  return new FailedRequest('too_large', `The reply is over the limit of ${maxBytes} bytes.`);
}
