import type { Static, TObject, TSchema } from '@sinclair/typebox';
import type { Request, Response } from 'express';
import type { MurmurError } from '../base/errors.js';
import type { JsonText } from '../base/json-text.js';
import type { LimitName } from '../base/limits.js';
import type { Caller, TokenKind } from '../tenants/caller.js';
import type { GatewayContext } from './context.js';

/** A row of the table from which requests are served, checked and documented. */
export interface Route<Query extends TObject = TObject, Body extends TSchema = TSchema> {
  /** Unique; the OpenAPI operation id. */
  name: string;
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** Under `/v1`, errors take that API's envelope. */
  path: string;
  /** A token needs one of these kinds. The others are the settings' own tokens, or none. */
  access: readonly TokenKind[] | 'bootstrap' | 'metrics' | 'public';
  summary: string;
  query?: Query;
  /** Checked in `handle`, with `checkFields`, and listed here for the documentation. */
  headers?: TObject;
  /** JSON, whatever the content type says. No body at all is read as `{}`. */
  body?: Body;
  /**
   * The handler gets `bytes`, checks them and calls `warnOfUnknownNames` itself; `body` then only
   * documents the route.
   */
  rawBody?: true;
  /** The limits of what the body may hold; it is refused past their sum, naming the first. */
  bodyLimits?: LimitName[];
  /** The code of a malformed request, in place of the API's usual one. */
  invalidCode?: string;
  /** By status: a JSON schema, or a media type, or null for no body. */
  replies: Record<number, TSchema | string | null | (TSchema | string)[]>;
  /** Statuses of refusal beyond those that follow from `access`, `query` and `body`. */
  refusals?: number[];
  /** Undefined if it has answered through `res` itself. */
  handle(call: Call<Static<Query>, Static<Body>>): Promise<Reply | undefined>;
  /** Words any refusal, 401 included, in its protocol's way. Undefined as for `handle`. */
  refuse?(error: MurmurError, call: Refused): Reply | undefined | Promise<Reply | undefined>;
}

export interface Refused extends Pick<Call, 'req' | 'res' | 'requestId'> {
  /** What the API would answer otherwise. */
  usual: Reply;
}

export interface Call<Query = unknown, Body = unknown> {
  ctx: GatewayContext;
  /** Only on routes that take a token. */
  caller: Caller;
  requestId: string;
  /** A parameter of the path. */
  param: (name: string) => string;
  query: Query;
  body: Body;
  /** The body as JSON text, from which users' documents are cut. */
  text: JsonText;
  bytes: Buffer;
  req: Request;
  res: Response;
}

export interface Reply {
  status: number;
  /** May hold `RawJson`. */
  body: unknown;
}

/** Gives `handle` the types of the route's schemas. */
export function route<Query extends TObject = TObject, Body extends TSchema = TSchema>(
  definition: Route<Query, Body>,
): Route {
  return definition;
}

export const ADMIN: readonly TokenKind[] = ['admin'];
export const RUNNER: readonly TokenKind[] = ['admin', 'runner'];
/** Its handler must keep a chat token to what `caller.chat` grants. */
export const CHAT: readonly TokenKind[] = ['admin', 'runner', 'chat'];
/** Its handler must tell an approver nothing but open questions, and heed `caller.onlyQuestion`. */
export const APPROVER: readonly TokenKind[] = ['admin', 'runner', 'approver'];
export const AGENT: readonly TokenKind[] = ['admin', 'agent'];

export function isV1(path: string): boolean {
  return path === '/v1' || path.startsWith('/v1/');
}

/** Fires if the client hangs up before it has its answer. */
export function goneSignal(res: Response): AbortSignal {
  const gone = new AbortController();
  if (res.destroyed || res.socket?.destroyed) gone.abort();
  res.once('close', () => res.writableFinished || gone.abort());
  return gone.signal;
}

/** Where others reach this gateway, for links and prompts. */
export function baseUrl({ ctx, req }: Pick<Call, 'ctx' | 'req'>): string {
  const { host = '' } = req.headers;
  const plausible = /^([\w.-]+|\[[\da-f:]+\])(:\d+)?$/i.test(host);
  return (
    ctx.settings.publicUrl ?? `http://${plausible ? host : `localhost:${req.socket.localPort}`}`
  );
}
