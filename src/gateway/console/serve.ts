// The console's built files. They are the same for everyone, and hold nothing of any publisher.
import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import type { Request, Response } from 'express';
import { packageRoot } from '../../base/package-root.js';
import type { GatewayContext } from '../context.js';
import { CONSOLE_HEADERS } from './headers.js';

const FOLDER = join(packageRoot, 'dist', 'console');
const ASSET = /^\/assets\/[\w-][\w.-]{0,200}$/;
const TYPES: Record<string, string> = {
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
};
const ENDINGS = { br: '.br', gzip: '.gz' };
const NOT_BUILT = 'This installation was built without the console. Run "npm run build" in it.';

/** For a request below /console, which the router has taken off `req.path`. */
export async function serveConsole(
  log: GatewayContext['log'],
  req: Request,
  res: Response,
): Promise<void> {
  res.set(CONSOLE_HEADERS);
  if (req.method !== 'GET' && req.method !== 'HEAD') {
    return say(res.set('allow', 'GET, HEAD'), 405, 'The console takes GET.');
  }
  try {
    await (req.path.startsWith('/assets/') ? sendAsset(req, res) : sendPage(req, res));
  } catch (err) {
    log.error({ err }, "The console's files could not be read");
    say(res, 500, "The console's files could not be read; the gateway's log says why.");
  }
}

/** Every address gets the one page, whose script shows what the address names. */
async function sendPage(req: Request, res: Response): Promise<void> {
  const page = await read('index.html');
  if (!page) return say(res, 503, NOT_BUILT);
  // Relative addresses work below whatever path a proxy adds, and without that proxy too.
  const isBare = req.path === '/' && !req.originalUrl.split('?')[0]!.endsWith('/');
  const up = '../'.repeat(isBare ? 0 : req.path.split('/').length - 1);
  res.type('html').send(page.toString().replaceAll('"./assets/', `"${up}console/assets/`));
}

async function sendAsset(req: Request, res: Response): Promise<void> {
  const type = TYPES[extname(req.path)];
  const encoding = (['br', 'gzip'] as const).find((name) => req.acceptsEncodings(name));
  const isAsset = type !== undefined && ASSET.test(req.path);
  const content = isAsset && (await read(req.path + (encoding ? ENDINGS[encoding] : '')));
  // Not cached: during an upgrade, the next gateway may have it.
  if (!content) return say(res, 404, 'This version of the console has no such file.');
  if (encoding) res.set('content-encoding', encoding);
  // A file's name holds the hash of its content.
  res.set('cache-control', 'public, max-age=31536000, immutable').vary('accept-encoding');
  res.type(type).send(content);
}

async function read(name: string): Promise<Buffer | undefined> {
  return readFile(join(FOLDER, name)).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
    return undefined;
  });
}

function say(res: Response, status: number, message: string): void {
  res.status(status).type('text').send(`${message}\n`);
}
