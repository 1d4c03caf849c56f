import type { IncomingMessage } from 'node:http';
import { pipeline, type Transform } from 'node:stream';
import zlib from 'node:zlib';
import { faultOf, NetworkFault } from '../client/network-fault.js';

type Chunks = AsyncGenerator<Buffer, void>;

export const ACCEPT_ENCODING = 'gzip, deflate, br';

const MAX_CODINGS = 3;
// Node has taken the chunks apart. "none" and "utf-8" are mistakes that browsers pass over.
const NO_CODING = new Set(['', 'identity', 'chunked', 'none', 'utf-8', 'utf8']);

/** A reply's bytes as they arrive. The cap holds on the wire and again after each inflation. */
export async function* replyBody(reply: IncomingMessage, maxBytes: number): Chunks {
  const codings = [reply.headers['content-encoding'], reply.headers['transfer-encoding']]
    .flatMap((header) => (header ?? '').toLowerCase().split(','))
    .map((coding) => coding.trim())
    .filter((coding) => !NO_CODING.has(coding));
  try {
    if (codings.length > MAX_CODINGS) throw undecodable();
    // Codings are listed in the order in which they were applied.
    yield* codings.reduceRight(
      (chunks, coding) => capped(inflated(chunks, coding), maxBytes),
      capped(reply, maxBytes),
    );
  } finally {
    reply.destroy();
  }
}

async function* capped(chunks: AsyncIterable<Buffer>, maxBytes: number): Chunks {
  let size = 0;
  try {
    for await (const chunk of chunks) {
      size += chunk.length;
      if (size > maxBytes) {
        const message = `The reply is over the limit of ${maxBytes} bytes.`;
        throw new NetworkFault('reply_too_large', message, true);
      }
      yield chunk;
    }
  } catch (error) {
    throw faultOf(error, 'replying');
  }
}

async function* inflated(chunks: Chunks, coding: string): Chunks {
  // An empty body is empty in every coding, as with a 204 behind a compressing proxy.
  const { value: first } = await chunks.next();
  if (!first) return;
  const inflater = inflaterFor(coding, first[0]!);
  inflater.write(first);
  try {
    yield* pipeline(chunks, inflater, () => undefined);
  } catch (error) {
    throw error instanceof NetworkFault ? error : undecodable();
  }
}

function inflaterFor(coding: string, firstByte: number): Transform {
  // Node has it from 22.15 on.
  const { createZstdDecompress } = zlib as { createZstdDecompress?: () => Transform };
  if (coding === 'gzip' || coding === 'x-gzip') return zlib.createUnzip();
  if (coding === 'br') return zlib.createBrotliDecompress();
  if (coding === 'zstd' && createZstdDecompress) return createZstdDecompress();
  if (coding !== 'deflate') throw undecodable();
  // Some servers leave out the zlib header that "deflate" calls for.
  return (firstByte & 0x0f) === 8 ? zlib.createUnzip() : zlib.createInflateRaw();
}

function undecodable(): NetworkFault {
  const message = 'The reply could not be decoded; send it plain, or as gzip, deflate or br.';
  return new NetworkFault('reply_malformed', message, true);
}
