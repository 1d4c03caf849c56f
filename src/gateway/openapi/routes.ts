import { readFile } from 'node:fs/promises';
import type { Response } from 'express';
import { raw, type RawJson } from '../../base/json-text.js';
import { type Route, route } from '../route.js';
import { anyObject } from '../schemas.js';
import { openApiDocument } from './document.js';

// Addresses are absolute, so that /docs/ works as well as /docs.
const page = (base: string): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Murmur API</title>
<link rel="icon" href="data:,">
<script type="module" src="${base}/docs/viewer.js"></script>
<body style="margin: 0">
<rapi-doc spec-url="${base}/openapi.json" render-style="focused" show-header="false"
  load-fonts="false" allow-server-selection="false" show-method-in-nav-bar="as-colored-text"
  use-path-in-nav-bar="true" sort-endpoints-by="none" schema-style="table"
  default-schema-tab="schema" schema-description-expanded="true"
  style="height: 100vh"></rapi-doc>
`;

// People paste tokens into this page, so the browser holds it to this gateway.
const POLICY =
  "default-src 'self'; style-src 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'";

/** `allRoutes` is a function because these routes are among them. */
export function referenceRoutes(allRoutes: () => Route[]): Route[] {
  const documents = new Map<string, RawJson>();
  let viewer: Buffer | undefined;
  return [
    route({
      name: 'openApi',
      method: 'GET',
      path: '/openapi.json',
      access: 'public',
      summary: 'This reference, as OpenAPI 3.1',
      replies: { 200: anyObject() },
      handle({ ctx }) {
        const server = ctx.settings.publicUrl ?? '/';
        const body =
          documents.get(server) ?? raw(JSON.stringify(openApiDocument(allRoutes(), server)));
        documents.set(server, body);
        return Promise.resolve({ status: 200, body });
      },
    }),
    route({
      name: 'docs',
      method: 'GET',
      path: '/docs',
      access: 'public',
      summary: 'This reference, for a browser',
      replies: { 200: 'text/html' },
      handle({ ctx, res }) {
        const prefix = new URL(ctx.settings.publicUrl ?? 'http://localhost').pathname;
        return Promise.resolve(send(res, 'text/html', page(prefix.replace(/\/$/, ''))));
      },
    }),
    route({
      name: 'docsViewer',
      method: 'GET',
      path: '/docs/viewer.js',
      access: 'public',
      summary: 'The script of that page',
      replies: { 200: 'text/javascript' },
      async handle({ res }) {
        viewer ??= await readFile(require.resolve('rapidoc'));
        return send(res, 'text/javascript', viewer);
      },
    }),
  ];
}

function send(res: Response, type: string, body: string | Buffer): undefined {
  res.writeHead(200, {
    'content-type': `${type}; charset=utf-8`,
    'content-length': Buffer.byteLength(body),
    'cache-control': 'max-age=300',
    'content-security-policy': POLICY,
    'x-content-type-options': 'nosniff',
  });
  res.end(body);
}
