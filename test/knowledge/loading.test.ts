import { execFileSync } from 'node:child_process';
import { packageRoot } from '../../src/base/package-root.js';

test('no MCP client, A2A library, provider or tracer is loaded with a gateway, a worker or any command', () => {
  const script = `
    const commands = fs.readdirSync('dist/src/cli').filter((it) => it.endsWith('.js'));
    for (const file of commands) if (file !== 'main.js') require('./dist/src/cli/' + file);
    for (const file of ['app/start', 'cli/run/run-file', 'cli/agent/run-agent']) {
      require('./dist/src/' + file);
    }
    Object.keys(require.cache).join('\\n')`;
  const options = { cwd: packageRoot, encoding: 'utf8' };
  const loaded = execFileSync(process.execPath, ['-p', script], options).split('\n');
  expect(loaded).toContainEqual(expect.stringContaining('gateway/rest/skills.js'));
  // OpenTelemetry's API, which does nothing by itself, comes with prom-client.
  const unwanted =
    /@a2a-js\/|@opentelemetry\/(?!api\/)|@ai-sdk\/|@modelcontextprotocol\/(client|sdk\/.*\/client)\//;
  expect(loaded.filter((file) => unwanted.test(file))).toEqual([]);
});
