import { GatewayError } from './error.js';
import { bodyText, withText } from './json.js';
import { unexpected, unreachable } from './no-answer.js';
import { retryAfterMs } from './retry-after.js';
import type { Problem } from './types.js';

export interface ClientOptions {
  /** The gateway's address. */
  url: string;
  /** A token or an API key. */
  token: string;
  /** For a request, and for silence on a stream, which has keep-alives. Default: 60,000. */
  timeoutMs?: number;
  fetch?: typeof fetch;
  /** Called with each `Warning` of a reply, such as for a misspelt field, before any refusal. */
  onWarning?: (message: string) => void;
}

export type Gateway = Required<ClientOptions>;

export interface Request {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  path: string;
  query?: object;
  headers?: Record<string, string>;
  /** Bytes go as they are, and an object as JSON. */
  body?: object;
}

/** The error envelopes of both APIs. */
interface Refusal {
  message?: string;
  reason_code?: string;
  details?: { problems?: Problem[] };
  errors?: string[];
  data?: { problems?: Problem[] };
}

export function gatewayOf({ url, token, timeoutMs = 60_000, ...more }: ClientOptions): Gateway {
  // Said here, since fetch would put the token into its own message.
  if (!/^[\x20-\x7e]+$/.test(token ?? '')) throw new TypeError('token must be a Murmur token.');
  if (!/^https?:\/\/[^/@]+(\/|$)/i.test(url) || !URL.canParse(url)) {
    throw new TypeError("url must be the gateway's address, such as https://murmur.example.com.");
  }
  const { onWarning = () => undefined } = more;
  return { url: url.replace(/\/+$/, ''), token, timeoutMs, fetch: more.fetch ?? fetch, onWarning };
}

/** Answers with the reply's JSON, or for the REST envelope with its `data`. */
export async function request<Reply extends object>(
  gateway: Gateway,
  sent: Request,
): Promise<Reply> {
  const response = await open(gateway, sent, AbortSignal.timeout(gateway.timeoutMs));
  const text = await textOf(gateway, sent, response);
  const body = parseObject(text) as { data?: Reply } | undefined;
  const reply = sent.path.startsWith('/v1/') ? (body as Reply | undefined) : body?.data;
  if (!reply) throw unexpected(gateway.url, sent.method, response);
  return withText(reply, text);
}

/**
 * For an agent's calls: the REST envelope as text, also where it refuses what was sent.
 * `sentAt` is the gateway's clock, to the second.
 */
export async function requestEnvelope(
  gateway: Gateway,
  sent: Request,
  signal: AbortSignal,
): Promise<{ text: string; sentAt: number }> {
  const ending = new AbortController();
  const end = (): void => ending.abort(new DOMException('No answer', 'TimeoutError'));
  const timer = setTimeout(end, gateway.timeoutMs);
  signal.addEventListener('abort', end);
  try {
    signal.throwIfAborted();
    const response = await send(gateway, sent, ending.signal);
    const text = await textOf(gateway, sent, response);
    const isAnswer = response.ok || [400, 413].includes(response.status);
    if (!isAnswer || !('ok' in (parseObject(text) ?? {}))) {
      const { method } = sent;
      throw refusalOf(method, response, text) ?? unexpected(gateway.url, method, response);
    }
    return { text, sentAt: Date.parse(response.headers.get('date') ?? '') || Date.now() };
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', end);
  }
}

/** Throws unless the status is 2xx. */
export async function open(
  gateway: Gateway,
  sent: Request,
  signal: AbortSignal,
): Promise<Response> {
  const response = await send(gateway, sent, signal);
  if (response.ok) return response;
  const text = await response.text().catch(() => '');
  throw refusalOf(sent.method, response, text) ?? unexpected(gateway.url, sent.method, response);
}

function textOf({ url }: Gateway, { method }: Request, response: Response): Promise<string> {
  return response.text().catch((cause: unknown) => {
    throw unreachable(url, method, cause, 'replying');
  });
}

async function send(
  gateway: Gateway,
  { method, path, query = {}, headers, body }: Request,
  signal: AbortSignal,
): Promise<Response> {
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  const search = new URLSearchParams(given as [string, string][]).toString();
  const isJson = body !== undefined && !ArrayBuffer.isView(body);
  const init = {
    method,
    signal,
    // A redirect would turn a POST into a GET, whose answer could pass for success.
    redirect: 'manual' as const,
    headers: {
      accept: 'application/json',
      authorization: `Bearer ${gateway.token}`,
      ...(isJson && { 'content-type': 'application/json' }),
      ...headers,
    },
    body: isJson ? bodyText(body) : (body as Uint8Array<ArrayBuffer> | undefined),
  };
  let response: Response;
  try {
    response = await gateway.fetch.call(
      undefined,
      gateway.url + path + (search && `?${search}`),
      init,
    );
  } catch (cause) {
    throw unreachable(gateway.url, method, cause);
  }
  for (const message of warningsOf(response)) gateway.onWarning(message);
  return response;
}

/** Ours have the code 299. A cache on the way may add others. */
function warningsOf({ headers }: Response): string[] {
  const warnings = (headers.get('warning') ?? '').matchAll(/(?:^|,) *299 \S+ "([^"]*)"/g);
  return Array.from(warnings, ([, message]) => message!);
}

/** Undefined if the body is no envelope of ours. */
function refusalOf(method: string, response: Response, text: string): GatewayError | undefined {
  const { message, reason_code, details, errors, data }: Refusal = parseObject(text) ?? {};
  const first = reason_code ?? errors?.[0];
  if (typeof first !== 'string' || !message) return undefined;
  // REST puts the cause of a syntax error after its code: `yaml:<cause>`.
  const [code = first, ...cause] = first.split(':');
  const problems = (details ?? data)?.problems;
  const causes = !problems && cause.length > 0 ? `${cause.join(':')}. ` : '';
  return new GatewayError(causes + message, {
    status: response.status,
    code: code.toUpperCase(),
    problems,
    requestId: response.headers.get('x-request-id') ?? undefined,
    retryAfterMs: retryAfterMs(response.headers.get('retry-after'), response.headers.get('date')),
    mayHaveActed: method !== 'GET' && response.status >= 500,
  });
}

function parseObject(text: string): object | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === 'object' && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}
