// What the reply of a `verify` endpoint says about a result.
import type { Problem } from '../base/errors.js';
import { compact, elements, entries, type JsonText, members } from '../base/json-text.js';
import { pointerTo } from '../base/pointer.js';
import type { FaultKind } from '../client/network-fault.js';
import type { Failure, OutboundReply } from '../outbound/http.js';
import { MAX_PROBLEMS } from '../pipeline/schema/errors.js';

export interface NoVerdict {
  cause: FaultKind | 'status' | 'charset' | 'busy';
  /** One sentence, with none of the endpoint's own text. */
  detail: string;
  status?: number;
  retryAfterMs?: number;
}

export type Verdict =
  | { outcome: 'accepted' }
  /** A body that is no JSON comes as a string, and one that could not be read as an empty one. */
  | { outcome: 'refused'; body: JsonText }
  | ({ outcome: 'unavailable' } & NoVerdict);

const REFUSING = [400, 422];

export function verdictOf(reply: OutboundReply | Failure): Verdict {
  const head = 'failure' in reply ? reply.head : reply;
  const text = 'body' in reply && typeof reply.body === 'string' ? reply.body.trim() : '';
  const json = parses(text) ? text : undefined;
  const unavailable = (cause: NoVerdict['cause'], detail: string): Verdict => ({
    outcome: 'unavailable',
    cause,
    detail,
    status: head?.status,
    retryAfterMs: head?.retryAfterMs,
  });

  if (head && REFUSING.includes(head.status)) {
    return { outcome: 'refused', body: json ?? JSON.stringify(text) };
  }
  if (head && head.status >= 300) {
    const redirect = head.status < 400 ? ', a redirect, which is not followed' : '';
    return unavailable('status', `The endpoint answered ${head.status}${redirect}.`);
  }
  // From here on, a body that cannot be read whole may be one that says no.
  if ('failure' in reply) return unavailable(reply.cause, reply.detail);
  if (typeof reply.body !== 'string' && reply.body.garbled) {
    return unavailable('charset', "The reply's text is not valid in its charset.");
  }
  // A body with no declared length ends with its connection, so only this shows that it was cut.
  if (json === undefined && text.startsWith('{')) {
    return unavailable('reply_malformed', "The reply's JSON is broken or cut short.");
  }
  const saysNo = json && entries(json)?.some(([key, value]) => key === 'ok' && value === 'false');
  return saysNo ? { outcome: 'refused', body: json } : { outcome: 'accepted' };
}

function parses(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

// What frameworks call the parts of an error.
const WORDS = ['message', 'msg', 'detail', 'error', 'reason', 'title'];
const PLACES = ['pointer', 'instancePath', 'path', 'field', 'loc'];
// Errors that nest deeper than this are passed on as JSON.
const DEEPEST = 4;

/** The reasons in the body of a refusal: at least one, whatever shape the body has. */
export function reasonsIn(body: JsonText): Problem[] {
  const fields = members(body);
  const named = fields ? [fields.get('errors'), firstOf(fields, WORDS)] : [];
  let reasons = named.flatMap((part) => reasonsOf(part ?? 'null', '', 0));
  if (reasons.length === 0) {
    const rest = fields ? [...fields].filter(([key]) => key !== 'ok') : undefined;
    reasons = rest ? reasonsByField(rest, '', 0) : reasonsOf(body, '', 0);
  }
  if (reasons.length === 0) {
    return [{ pointer: '', message: 'the publisher refused this result, and gave no reason' }];
  }
  const distinct = new Map(reasons.map((reason) => [JSON.stringify(reason), reason]));
  return [...distinct.values()].slice(0, MAX_PROBLEMS);
}

function reasonsOf(part: JsonText, pointer: string, depth: number): Problem[] {
  if (isEmpty(part)) return [];
  if (part.startsWith('"')) return [reasonOf(JSON.parse(part) as string, pointer)];
  const asJson = (): Problem[] => [{ pointer, message: compact(part) }];
  if (depth >= DEEPEST) return asJson();
  const items = elements(part)?.slice(0, MAX_PROBLEMS);
  if (items) return items.flatMap((item) => reasonsOf(item, pointer, depth + 1));
  const fields = members(part);
  if (!fields) return asJson();
  const words = firstOf(fields, WORDS);
  const place = firstOf(fields, PLACES);
  if (!words?.startsWith('"')) {
    return depth === 0 ? reasonsByField([...fields], pointer, depth) : asJson();
  }
  const message = JSON.parse(words) as string;
  if (place !== undefined) return [{ pointer: pointer + pointerOf(place), message }];
  // Any other field may be what tells the agent where to look.
  if (fields.size === 1) return [{ pointer, message }];
  return depth === 0 ? reasonsByField([...fields], pointer, depth) : asJson();
}

/** As in `{"title": ["is too long"]}`. */
function reasonsByField(fields: [string, JsonText][], pointer: string, depth: number): Problem[] {
  return fields
    .slice(0, MAX_PROBLEMS)
    .flatMap(([key, part]) => reasonsOf(part, pointer + pointerTo([key]), depth + 1));
}

/** An endpoint may already write its errors as we do. */
function reasonOf(text: string, pointer: string): Problem {
  const [, own, message] = /^validation:(\/[^:]*)?:(.+)$/s.exec(text) ?? [];
  return { pointer: own ?? pointer, message: message ?? text };
}

function pointerOf(place: JsonText): string {
  const step = (text: JsonText): string => (text[0] === '"' ? (JSON.parse(text) as string) : text);
  const steps = elements(place);
  if (steps) return pointerTo(steps.map(step));
  return step(place).startsWith('/') ? step(place) : pointerTo([step(place)]);
}

function firstOf(fields: Map<string, JsonText>, keys: string[]): JsonText | undefined {
  return keys.map((key) => fields.get(key)).find((part) => part !== undefined && !isEmpty(part));
}

function isEmpty(part: JsonText): boolean {
  return /^(null|"\s*"|\[\s*\]|\{\s*\})$/.test(part);
}
