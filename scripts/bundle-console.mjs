// The web console as static files. scripts/build.mjs decides when, and writes them.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, relative, sep } from 'node:path';
import { brotliCompressSync, constants, gzipSync } from 'node:zlib';

/** All that the console may be made from, so a change elsewhere needs no new bundle. */
export const CONSOLE_FOLDERS = [
  'console',
  'schema',
  'src/base',
  'src/client',
  'src/pipeline',
  'src/tables',
];

// The last two levels take ten times as long, for a few percent.
const BROTLI = { params: { [constants.BROTLI_PARAM_QUALITY]: 9 } };

/** Each file's name and content. The page comes last, so it never names a file that is not there. */
export async function bundleConsole(root) {
  // Any other value, such as Jest's, would choose React's development build.
  process.env.NODE_ENV = 'production';
  const { build } = await import('vite');
  const { output } = await build({
    configFile: false,
    envDir: false,
    publicDir: false,
    root: join(root, 'console'),
    // Relative, since a proxy may put the gateway below any path.
    base: './',
    mode: 'production',
    logLevel: 'warn',
    resolve: {
      alias: {
        // The Node builds need Buffer.
        'csv-parse/sync': 'csv-parse/browser/esm/sync',
        'csv-stringify/sync': 'csv-stringify/browser/esm/sync',
        // The browser build decodes through innerHTML, which the page's policy forbids.
        'decode-named-character-reference': createRequire(import.meta.url).resolve(
          'decode-named-character-reference',
        ),
      },
    },
    plugins: [onlyBrowserCode(root), retryLoad(root)],
    worker: { plugins: () => [onlyBrowserCode(root)] },
    build: {
      write: false,
      // The policy allows no data: address.
      assetsInlineLimit: 0,
      modulePreload: { polyfill: false },
      license: { fileName: 'licenses.md' },
      reportCompressedSize: false,
      chunkSizeWarningLimit: 1000,
      rolldownOptions: { checks: { pluginTimings: false, moduleLevelDirective: false } },
    },
  });
  const files = output.map(({ fileName, code, source }) => [fileName, code ?? source]);
  const assets = files.filter(([name]) => name.startsWith('assets/'));
  return new Map([
    ...assets.flatMap(([name, content]) => [
      [`${name}.br`, brotliCompressSync(content, BROTLI)],
      [`${name}.gz`, gzipSync(content, { level: 9 })],
      [name, content],
    ]),
    ...files.filter((file) => !assets.includes(file)),
  ]);
}

/** Vite would only warn of a Node module, and leave the failure to the page. */
function onlyBrowserCode(root) {
  return {
    name: 'only-browser-code',
    enforce: 'pre',
    resolveId: {
      filter: { id: /^node:/ },
      handler(id, importer) {
        this.error(`${importer} imports ${id}, which no browser has.`);
      },
    },
    buildEnd() {
      for (const id of this.getModuleIds()) {
        const file = relative(root, id).replaceAll(sep, '/');
        if (!/^(src|workflows|activities)\//.test(file)) continue;
        if (CONSOLE_FOLDERS.some((folder) => file.startsWith(`${folder}/`))) continue;
        this.error(`The console imports ${file}, which is outside CONSOLE_FOLDERS.`);
      }
    },
  };
}

/** Puts that script before all others, under a name that changes only with its own text. */
function retryLoad(root) {
  const source = readFileSync(join(root, 'console/app/retry-load.js'));
  const hash = createHash('sha256').update(source).digest('hex').slice(0, 8);
  const fileName = `assets/retry-load-${hash}.js`;
  return {
    name: 'retry-load',
    buildStart() {
      this.emitFile({ type: 'asset', fileName, source });
    },
    transformIndexHtml: (html) =>
      html.replace('</title>', `</title>\n    <script src="./${fileName}"></script>`),
  };
}
