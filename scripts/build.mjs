// Builds dist/ in place, file by file, so that what is running from it never sees half a build.
// Types are not checked here: that is `npm run typecheck`.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { bundleConsole, CONSOLE_FOLDERS } from './bundle-console.mjs';

const require = createRequire(import.meta.url);
const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const SOURCE_FOLDERS = ['src', 'workflows', 'activities', 'schema'];
const SETUP_FILES = ['package.json', 'tsconfig.json', 'scripts/build.mjs'];

const sources = SOURCE_FOLDERS.flatMap((folder) => filesBelow(root, folder));

await unlessCurrent('code', sources, (changed) => {
  const code = changed.filter((file) => file.endsWith('.ts'));
  // Each file compiles alone, which spares reading the types of every library.
  compile(code, { declaration: false, noResolve: true, noLib: true, lib: undefined });
  for (const file of changed.filter((name) => !code.includes(name))) {
    write(join(dist, file), fs.readFileSync(join(root, file)));
  }
  fs.chmodSync(join(dist, 'src/cli/main.js'), 0o755);
  removeLeftovers();
});
// A worker refuses a bundle that another version of the SDK made.
const sdk = relative(root, require.resolve('@temporalio/worker/package.json'));
await unlessCurrent('workflows', [...filesBelow(root, 'workflows'), sdk], bundleWorkflows);
// Only the client is imported by other packages, so only it needs declarations.
const client = filesBelow(root, 'src/client');
await unlessCurrent('types', client, () => compile(client, { emitDeclarationOnly: true }));
if (!process.argv.includes('--no-console')) {
  const inputs = CONSOLE_FOLDERS.flatMap((folder) => filesBelow(root, folder));
  await unlessCurrent('console', [...inputs, 'scripts/bundle-console.mjs'], writeConsole);
}

async function writeConsole() {
  const files = await bundleConsole(root);
  const folder = join(dist, 'console');
  for (const [name, content] of files) write(join(folder, name), content);
  const current = new Set([...files.keys()].map((name) => join(name)));
  for (const name of filesBelow(folder, '.')) {
    if (!current.has(name)) fs.rmSync(join(folder, name), { force: true });
  }
}

function compile(files, overrides) {
  const ts = require('typescript');
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const paths = files.map((file) => join(root, file));
  const program = ts.createProgram(paths, { ...options, noCheck: true, ...overrides });
  const { diagnostics } = program.emit(undefined, (path, text) => write(path, text));
  const faults = [...program.getSyntacticDiagnostics(), ...diagnostics];
  if (faults.length === 0) return;
  console.error(ts.formatDiagnostics(faults, ts.createCompilerHost(options)));
  process.exit(1);
}

async function bundleWorkflows() {
  const { bundleWorkflowCode, DefaultLogger } = await import('@temporalio/worker');
  const { code } = await bundleWorkflowCode({
    workflowsPath: join(root, 'workflows/bundle.ts'),
    logger: new DefaultLogger('WARN'),
  });
  write(join(dist, 'workflow-bundle.js'), code);
}

/** Output whose source is gone: a renamed migration would otherwise be applied twice. */
function removeLeftovers() {
  for (const file of SOURCE_FOLDERS.flatMap((folder) => filesBelow(dist, folder))) {
    const source = file.replace(/\.(js|js\.map|d\.ts)$/, '.ts');
    if (![file, source].some((name) => fs.existsSync(join(root, name)))) {
      fs.rmSync(join(dist, file), { force: true });
    }
  }
}

/** Runs `step` unless it last ran on these very inputs, and gives it those that have changed. */
async function unlessCurrent(name, inputs, step) {
  const setup = digestOf('', SETUP_FILES);
  const digests = inputs.map((file) => digestOf(setup, [file]));
  const stamp = join(dist, '.stamps', name);
  if (holds(stamp, digests.join('\n'))) return;
  const built = new Set(fs.existsSync(stamp) ? fs.readFileSync(stamp, 'utf8').split('\n') : []);
  // A step that fails halfway may have overwritten what the old stamp vouches for.
  write(stamp, digests.filter((digest) => built.has(digest)).join('\n') + '\nunfinished');
  await step(inputs.filter((_, at) => !built.has(digests[at])));
  write(stamp, digests.join('\n'));
}

function digestOf(salt, files) {
  const hash = createHash('sha256').update(salt);
  for (const file of files) hash.update(file).update(fs.readFileSync(join(root, file)));
  return hash.digest('hex');
}

function filesBelow(base, folder) {
  return fs
    .readdirSync(join(base, folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.name.startsWith('.'))
    .map((entry) => relative(base, join(entry.parentPath, entry.name)))
    .sort();
}

function holds(path, content) {
  return fs.existsSync(path) && fs.readFileSync(path).equals(Buffer.from(content));
}

function write(path, content) {
  if (holds(path, content)) return;
  fs.mkdirSync(dirname(path), { recursive: true });
  const draft = join(dist, `.draft-${process.pid}`);
  fs.writeFileSync(draft, content);
  fs.renameSync(draft, path);
}
