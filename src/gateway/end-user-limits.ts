// Anyone may hold a chat token, so its holder gets only a small share of a gateway. The share is
// the subject's, or each reload of the page, which mints a new token, would bring another.
import type { Request, Response } from 'express';
import { LRUCache } from 'lru-cache';
import { MurmurError } from '../base/errors.js';
import { describeLimit, type LimitName, type Limits, tooLarge } from '../base/limits.js';
import type { Caller } from '../tenants/caller.js';

/** A request counts once more for each so many bytes that it brings or is answered with. */
const BYTES_PER_REQUEST = 32 * 1024;
/** And for each so many JSON values that it brings. */
const VALUES_PER_REQUEST = 250;
/** An idle subject saves up the requests of this many seconds. */
const SAVED_SECONDS = 10;
const MAX_BUCKETS = 20_000;

const VALUE_MARKS = Buffer.from(',[{');

/**
 * Throws if the subject of this chat token has had its share. Call the result with the body once it
 * has been read, and before it is parsed. `bodyLimit` is the most bytes that the route reads.
 */
export type AdmitEndUser = (
  caller: Caller,
  req: Request,
  res: Response,
  bodyLimit: number,
) => (body: Buffer) => void;

export function createEndUserLimiter(limits: Limits): AdmitEndUser {
  const rate = limits.chatRequestsPerSecond;
  const buckets = new LRUCache<string, { left: number; at: number }>({ max: MAX_BUCKETS });
  const open = new Map<string, number>();

  /** Answers with what is left, which is less than nothing after a large request. */
  function spend(subject: string, requests: number): number {
    const at = performance.now();
    const bucket = buckets.get(subject);
    const saved = bucket ? bucket.left + ((at - bucket.at) * rate) / 1000 : Infinity;
    const left = Math.min(saved, rate * SAVED_SECONDS) - requests;
    buckets.set(subject, { left, at });
    return left;
  }

  function countOpen(subject: string, change: number): void {
    const count = (open.get(subject) ?? 0) + change;
    if (count > 0) open.set(subject, count);
    else open.delete(subject);
  }

  function refusal(what: string, name: LimitName, seconds: number): MurmurError {
    const message = `${what} are over ${describeLimit(limits, name)}; try again in ${seconds} s.`;
    return new MurmurError('rate_limited', 'rate_limited', message, { retryAfterSeconds: seconds });
  }

  function requireLeft(left: number): void {
    if (left >= 0) return;
    throw refusal('Your requests a second', 'chatRequestsPerSecond', Math.ceil(-left / rate));
  }

  return ({ publisherId, chat }, req, res, bodyLimit) => {
    const subject = `${publisherId} ${chat!.subjectId}`;
    requireLeft(spend(subject, 0) - 1);
    if ((open.get(subject) ?? 0) >= limits.chatOpenRequests) {
      throw refusal('Your open streams and requests', 'chatOpenRequests', 1);
    }
    // Paid in advance, or many large bodies could be on their way at once.
    const expected = Math.min(announcedBytes(req), bodyLimit);
    spend(subject, 1 + expected / BYTES_PER_REQUEST);
    // A client that has left already will not close again.
    if (!res.closed) {
      const { socket } = req;
      const writtenBefore = socket.bytesWritten;
      countOpen(subject, 1);
      res.once('close', () => {
        countOpen(subject, -1);
        spend(subject, (socket.bytesWritten - writtenBefore || 0) / BYTES_PER_REQUEST);
      });
    }
    return (body) => {
      // Again, since others that were admitted with it may have turned out to be costly.
      requireLeft(spend(subject, 0) + expected / BYTES_PER_REQUEST);
      spend(subject, (body.length - expected) / BYTES_PER_REQUEST);
      const values = countValues(body, limits.chatRequestValues);
      spend(subject, values / VALUES_PER_REQUEST);
      if (values > limits.chatRequestValues) {
        throw tooLarge("The request's number of values", limits, 'chatRequestValues');
      }
    };
  };
}

function announcedBytes({ headers }: Request): number {
  const isUnknown = headers['content-encoding'] ?? headers['transfer-encoding'];
  return isUnknown ? Infinity : Number(headers['content-length'] ?? 0);
}

/**
 * Megabytes of text are quick to parse, and as many of `{},` hold the process for seconds. Marks
 * within strings are counted too, so that no encoding hides one. It stops once past `most`.
 */
function countValues(body: Buffer, most: number): number {
  let values = 0;
  for (const mark of VALUE_MARKS) {
    for (let at = body.indexOf(mark); at >= 0; at = body.indexOf(mark, at + 1)) {
      if (++values > most) return values;
    }
  }
  return values;
}
