import { randomUUID } from 'node:crypto';
import express, { type Express, type NextFunction, type Request, type Response } from 'express';
import { MurmurError } from '../base/errors.js';
import type { Caller } from '../tenants/caller.js';
import { admit, noSuchRoute } from './access.js';
import type { GatewayContext } from './context.js';
import { allowPages } from './cors.js';
import { errorReply, internalError, sendJson } from './reply.js';
import { bodyLimit, checkBody, checkFields, parseJson, readBody, unaskedBody } from './request.js';
import type { Call, Refused, Reply, Route } from './route.js';
import { ROUTES } from './routes.js';
import { warnOfUnknownNames } from './unknown-names.js';

const NO_NAMES = { properties: {} };

export function createApp(ctx: GatewayContext): Express {
  const app = express();
  app.disable('x-powered-by').disable('etag').enable('case sensitive routing');
  const refuse = (req: Request, res: Response, error: MurmurError): Promise<void> =>
    answer(ctx, req, res, undefined, () => Promise.reject(error));

  allowPages(app, ctx.settings.corsOrigins, ROUTES);
  for (const route of ROUTES) {
    const method = route.method.toLowerCase() as Lowercase<Route['method']>;
    app[method](route.path, (req, res) =>
      answer(ctx, req, res, route, (seen) => serve(ctx, route, req, res, seen)),
    );
  }
  for (const path of new Set(ROUTES.map((route) => route.path))) {
    const allowed = ROUTES.filter((route) => route.path === path).map(({ method }) => method);
    app.all(path, (req, res) => {
      res.setHeader('allow', allowed.join(', '));
      const message = `This route takes ${allowed.join(' or ')}.`;
      return refuse(req, res, new MurmurError('invalid', 'method_not_allowed', message));
    });
  }
  app.use('/console', async (req, res) => {
    const { serveConsole } = await import('./console/serve.js');
    await serveConsole(ctx.log, req, res);
  });
  app.use((req, res) => refuse(req, res, noSuchRoute()));
  // The router fails only on a path that cannot be decoded, which names nothing of ours.
  app.use((error: unknown, req: Request, res: Response, next: NextFunction) =>
    error instanceof URIError ? refuse(req, res, noSuchRoute()) : next(error),
  );
  return app;
}

/** What the log says of a request. */
interface Seen {
  requestId: string;
  caller?: Caller;
}

async function serve(
  ctx: GatewayContext,
  route: Route,
  req: Request,
  res: Response,
  seen: Seen,
): Promise<Reply | undefined> {
  const { limits } = ctx.settings;
  const { requestId } = seen;
  const replied = new Promise<void>((resolve) => res.once('close', resolve));
  const began = performance.now();
  seen.caller = await admit(ctx, route.access, req.headers.authorization, requestId);
  if (seen.caller) seen.caller.replied = replied;
  if (seen.caller && ctx.tracer) {
    const { traceparent, tracestate } = req.headers;
    seen.caller.arrival = { traceparent, tracestate, route: route.path, began };
  }
  const checkEndUsersBody =
    seen.caller?.chat &&
    ctx.admitEndUser(seen.caller, req, res, bodyLimit(limits, route.bodyLimits));
  // A `*name` takes the rest of the path, which the router gives in parts.
  const param = (name: string): string => [req.params[name]].flat().join('/');
  const { query } = req;
  warnOfUnknownNames(res, 'query parameter', route.query ?? NO_NAMES, query);
  const call: Call<Record<string, unknown>> = {
    ctx,
    caller: seen.caller!,
    requestId,
    param,
    query: route.query ? checkFields(route.query, query) : {},
    body: undefined,
    text: '{}',
    bytes: route.body ? await readBody(req, res, limits, route.bodyLimits) : Buffer.alloc(0),
    req,
    res,
  };
  if (route.body) checkEndUsersBody?.(call.bytes);
  if (route.body && !route.rawBody) {
    const { value, text } = parseJson(call.bytes, limits);
    warnOfUnknownNames(res, 'field', route.body, value);
    call.body = checkBody(route.body, value, text.length);
    call.text = text;
  } else if (!route.body && seen.caller) {
    warnOfUnknownNames(res, 'field', NO_NAMES, await unaskedBody(req, res, limits));
  }
  return route.handle(call);
}

async function answer(
  ctx: GatewayContext,
  req: Request,
  res: Response,
  route: Route | undefined,
  work: (seen: Seen) => Promise<Reply | undefined>,
): Promise<void> {
  const began = performance.now();
  const seen: Seen = { requestId: randomUUID() };
  res.setHeader('x-request-id', seen.requestId);
  let refusal: MurmurError | undefined;
  try {
    const reply = await work(seen);
    if (reply) sendJson(res, reply);
  } catch (err) {
    refusal = err instanceof MurmurError ? err : internalError();
    if (refusal !== err) ctx.log.error({ err, request_id: seen.requestId }, 'A request failed');
    await sendRefusal(refusal, { req, res, requestId: seen.requestId }, route);
  }

  // The route's pattern, never the path: that may hold a claim.
  const labels = { method: req.method, route: route?.path ?? 'none', status: res.statusCode };
  const ms = performance.now() - began;
  ctx.metrics.requestSeconds.observe(route ? labels : { ...labels, method: 'any' }, ms / 1000);
  ctx.log[route?.access === 'public' ? 'debug' : 'info'](
    {
      request_id: seen.requestId,
      ...labels,
      ms: Math.round(ms),
      publisher_id: seen.caller?.publisherId,
      token_id: seen.caller?.tokenId,
      run_id: seen.caller?.touchedRunId,
      refusal: refusal?.code.split(':')[0],
    },
    'Request',
  );
}

async function sendRefusal(
  error: MurmurError,
  call: Omit<Refused, 'usual'>,
  route?: Route,
): Promise<void> {
  const { req, res, requestId } = call;
  if (res.headersSent) return void res.end();
  const { retryAfterSeconds } = error.details;
  if (retryAfterSeconds) res.setHeader('retry-after', retryAfterSeconds);
  const usual = errorReply(error, req.path, requestId, route);
  const reply = route?.refuse ? await route.refuse(error, { ...call, usual }) : usual;
  if (reply) sendJson(res, reply);
}
