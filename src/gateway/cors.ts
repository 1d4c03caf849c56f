import type { Express, RequestHandler } from 'express';
import type { Route } from './route.js';

const EXPOSED = [
  ...['x-murmur-run-id', 'x-request-id', 'retry-after', 'warning'],
  ...['x-vercel-ai-ui-message-stream', 'a2a-extensions'],
];
const PREFLIGHT_SECONDS = 600;

/**
 * Lets pages of these origins call the routes that take a chat token, and read their refusals.
 * Call it before the routes are added. No cookie means anything here, so a page may send whatever
 * headers it asks to, such as its tracing library's.
 */
export function allowPages(app: Express, origins: string[], routes: Route[]): void {
  if (origins.length === 0) return;
  const open = routes.filter(isForPages);
  const options = {
    origin: origins.includes('*') ? '*' : origins,
    methods: [...new Set(open.map(({ method }) => method))],
    exposedHeaders: EXPOSED,
    maxAge: PREFLIGHT_SECONDS,
  };
  const loaded = import('cors').then(({ default: cors }) => cors(options));
  const allow: RequestHandler = async (req, res, next) => (await loaded)(req, res, next);
  for (const { method, path } of open) {
    app[method.toLowerCase() as Lowercase<Route['method']>](path, allow);
    // Another method of the same path may be for runners only.
    app.options(path, (req, res, next) =>
      req.headers['access-control-request-method'] === method ? allow(req, res, next) : next(),
    );
  }
}

/** An A2A client reads the public card first. */
function isForPages({ access, path }: Route): boolean {
  if (typeof access !== 'string') return access.includes('chat');
  return access === 'public' && path.includes('/.well-known/');
}
