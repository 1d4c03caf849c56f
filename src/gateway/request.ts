import type { Static, TObject, TSchema } from '@sinclair/typebox';
import { Ajv2020, type ErrorObject, type ValidateFunction } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import express, { type Request, type RequestHandler, type Response } from 'express';
import { parseDuration } from '../base/duration.js';
import { MurmurError, messageOf, type Problem, validationError } from '../base/errors.js';
import { compact, depthOf, type JsonText } from '../base/json-text.js';
import { describeLimit, type LimitName, type Limits, tooLarge } from '../base/limits.js';
import { quote } from '../base/wording.js';
import { describeErrors } from '../pipeline/schema/errors.js';

// Room for the fields around a document, and all that a route with no document may be sent.
const ENVELOPE_BYTES = 512 * 1024;
const bodyReaders = new Map<number, RequestHandler>();

export function bodyLimit(limits: Limits, names: LimitName[] = []): number {
  return names.reduce((sum, name) => sum + limits[name], ENVELOPE_BYTES);
}

/** The body, inflated if it came compressed, and refused as soon as it is too large. */
export async function readBody(
  req: Request,
  res: Response,
  limits: Limits,
  names: LimitName[] = [],
): Promise<Buffer> {
  const limit = bodyLimit(limits, names);
  const overLimit = (): MurmurError =>
    names[0]
      ? tooLarge('The request', limits, names[0])
      : new MurmurError(
          'too_large',
          'payload_too_large',
          `This route takes ${limit} bytes at most.`,
        );
  if (Number(req.headers['content-length']) > limit) throw overLimit();
  if (!bodyReaders.has(limit)) bodyReaders.set(limit, express.raw({ type: () => true, limit }));
  const error = await new Promise<unknown>(
    (resolve) => void bodyReaders.get(limit)!(req, res, resolve),
  );
  const body = req.body as Buffer | undefined;
  // Or a request that is answered by a stream would keep it in memory for as long.
  req.body = undefined;
  if (!error) return body ?? Buffer.alloc(0);
  if ((error as { type?: string }).type === 'entity.too.large') throw overLimit();
  throw new MurmurError('invalid', 'bad_request', `The body cannot be read: ${messageOf(error)}.`);
}

/** The JSON that was sent to a route that takes none, if it can be read. It is never refused. */
export async function unaskedBody(req: Request, res: Response, limits: Limits): Promise<unknown> {
  if (!(Number(req.headers['content-length']) > 0)) return undefined;
  return readBody(req, res, limits)
    .then((bytes) => parseJson(bytes, limits).value)
    .catch(() => undefined);
}

/** `envelopeDepth`: the levels of the request that lie around a user's document. */
export function parseJson(
  bytes: Buffer,
  limits: Limits,
  envelopeDepth = 1,
): { value: unknown; text: JsonText } {
  const refuse = (cause: string): MurmurError =>
    new MurmurError('invalid', `json:${cause}`, `The body is not JSON that we can read: ${cause}.`);
  // PowerShell writes UTF-16 by default.
  const mark = bytes.length > 1 ? bytes.readUInt16BE() : 0;
  const encoding = mark === 0xfffe ? 'utf-16le' : mark === 0xfeff ? 'utf-16be' : 'utf-8';
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw refuse(`it is not valid ${encoding.toUpperCase()}`);
  }
  if (text.trim() === '') return { value: {}, text: '{}' };
  if (depthOf(text) > limits.depth + envelopeDepth) {
    throw refuse(`it nests deeper than ${describeLimit(limits, 'depth')}`);
  }
  try {
    return { value: JSON.parse(text), text: compact(text) };
  } catch (error) {
    throw refuse(messageOf(error));
  }
}

// Without allErrors: on a large body, listing every fault would be the expensive part.
const options = { strict: false, verbose: true, ownProperties: true };
const first = addFormats(new Ajv2020(options));
const all = addFormats(new Ajv2020({ ...options, allErrors: true }));
const LIST_ALL_BELOW_BYTES = 64 * 1024;

/** What is wrong with a part of a request. Ajv keeps one compiled function per schema object. */
export function problemsOf(schema: TSchema, value: unknown, bytes = 0): Problem[] {
  const validate: ValidateFunction = (bytes < LIST_ALL_BELOW_BYTES ? all : first).compile(schema);
  return validate(value) ? [] : describeErrors(validate.errors?.map(withReason));
}

/** A field that is never allowed says why in its description, and a pattern in its comment. */
function withReason(error: ErrorObject): ErrorObject {
  const words = error.parentSchema?.$comment as string | undefined;
  if (words && error.keyword === 'pattern') return { ...error, message: words };
  const why = error.keyword === 'not' && (error.parentSchema?.description as string | undefined);
  return why ? { ...error, keyword: 'refused', message: why } : error;
}

export function checkBody<Schema extends TSchema>(
  schema: Schema,
  value: unknown,
  bytes: number,
): Static<Schema> {
  const problems = problemsOf(schema, value, bytes);
  if (problems.length > 0)
    throw validationError(problems, 'Correct the request and send it again.');
  return value;
}

/** Checks query parameters or headers, reading numbers and booleans where the schema has them. */
export function checkFields<Schema extends TObject>(
  schema: Schema,
  given: Record<string, unknown>,
): Static<Schema> {
  if (schema.additionalProperties === false) refuseOthers(Object.keys(schema.properties), given);
  const fields: Record<string, unknown> = {};
  for (const [name, { type }] of Object.entries(schema.properties)) {
    const value = given[name];
    const isNumber =
      typeof value === 'string' &&
      Number.isFinite(+value) &&
      /^-?\d+(\.\d+)?(e[+-]?\d{1,3})?$/i.test(value);
    const wantsNumber = type === 'integer' || type === 'number';
    if (value !== undefined) fields[name] = isNumber && wantsNumber ? Number(value) : value;
    if (type === 'boolean' && (value === 'true' || value === 'false'))
      fields[name] = value === 'true';
  }
  const [problem] = problemsOf(schema, fields);
  if (!problem) return fields;
  const name = problem.pointer.slice(1) || 'request';
  const code = `${name.replaceAll('-', '_')}_invalid`;
  throw new MurmurError('invalid', code, `${name} ${problem.message}.`);
}

function refuseOthers(known: string[], given: object): void {
  const other = Object.keys(given).find((name) => !known.includes(name));
  if (other === undefined) return;
  const message = `This route takes only ${known.join(' and ')}, and not ${quote(other)}.`;
  throw new MurmurError('invalid', 'query_invalid', message);
}

const LONGEST_LIFETIME_MS = 3650 * 86_400_000;

/** Milliseconds for an `expires_in` that fits the `Lifetime` schema. */
export function lifetimeMs(given: string | number): number {
  const ms = typeof given === 'number' ? given * 1000 : parseDuration(given);
  if (ms && ms <= LONGEST_LIFETIME_MS) return ms;
  const problem = { pointer: '/expires_in', message: 'must be between 1s and 3650d' };
  throw validationError([problem], 'Correct the request and send it again.');
}
