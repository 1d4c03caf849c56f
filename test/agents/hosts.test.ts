// With a scripted program in the host's place. `npm run test:hosts` runs the real ones.
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gemini } from '../../src/agents/hosts/gemini.js';
import { hostDoer } from '../../src/agents/hosts/host-doer.js';
import { snippetsFor } from '../../src/agents/hosts/snippets.js';
import { createPersist } from '../../src/agents/local/link.js';
import { pull } from '../../src/agents/local/pull.js';
import { work } from '../../src/agents/local/work.js';
import { packageRoot } from '../../src/base/package-root.js';
import { findOnPath } from '../../src/base/programs.js';
import { gatewayOf } from '../../src/client/http.js';
import { isRunning, processRecord } from '../../src/embedded/pid-file.js';
import { ROUTES } from '../../src/gateway/routes.js';
import { eachItem, hire, items, offer } from '../support/agents.js';
import { oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { connectMcp } from '../support/mcp.js';
import { useStack } from '../support/stack.js';

const stack = useStack();
const root = mkdtempSync(join(tmpdir(), 'murmur hosts-'));
afterAll(() => rmSync(root, { recursive: true }));

describe('a token for one claim', () => {
  const mint = (api, task) => api.post(`/work/${task.claim}/token`);
  const lend = async (api, task) => stack.api((await api.data(mint(api, task))).token);
  const standing = async (api) => (await api.get('/work/next')).status;

  test('is its agent on that claim, over REST and MCP, and on nothing else', async () => {
    const acme = await stack.publisher();
    const ada = await hire(stack, acme, 'ada');
    const runId = await offer(acme, eachItem({ assign_to: 'ada' }), items(3));
    const [task, other] = [await ada.pull(), await ada.pull()];
    const listed = (await acme.get('/publishers/me')).text;
    const lent = await lend(ada, task);
    const mcp = await connectMcp(stack.url, lent.token);

    expect(await lent.pull()).toEqual(task);
    expect((await mcp.call('pull_task', { exclude: [task.task_id] })).data).toEqual(task);
    expect((await lent.tool(other, 'release')).body.errors).toEqual(['claim_lost']);
    expect((await lent.submit(other, {})).body.errors).toEqual(['claim_lost']);
    expect((await mint(lent, task)).status).toBe(401);
    expect((await lent.tool(task, 'progress', { text: `I am ${lent.token}` })).body.ok).toBe(true);
    expect(await mcp.call('submit_result', { claim: task.claim, result: {} })).toMatchObject({
      accepted: true,
    });
    await mcp.close();

    expect(await standing(lent)).toBe(401);
    expect(await acme.tasks(runId)).toMatchObject([
      { status: 'done', agent: { name: 'ada', token_id: ada.id } },
      { status: 'claimed' },
      { status: 'ready' },
    ]);
    expect((await acme.get('/publishers/me')).text).toBe(listed);
    expect(JSON.stringify([stack.logs, await acme.events(runId)])).not.toContain(lent.token);
  });

  test("has none of an admin's rights when an admin makes it", async () => {
    const acme = await stack.publisher();
    const lent = await lend(acme, await acme.pull(await acme.start(oneStep())));
    const admitting = [];
    for (const { method, path, access } of ROUTES) {
      if (access === 'public' || access === 'metrics') continue;
      const { status } = await lent.send(method, path.replace(/:\w+/g, 'x'));
      if (status !== 401 && status !== 403) admitting.push(path);
    }
    expect(admitting).toEqual(['/work/next', '/work/:claim/result', '/work/:claim/tool', '/mcp']);
  });

  test('cannot be made from the claim, which endpoints get to see', async () => {
    const acme = await stack.publisher();
    const task = await acme.pull(await acme.start(oneStep()));
    const { token } = await lend(acme, task);
    const guess = token.slice(0, -10) + 'A'.repeat(10);
    for (const bearer of [task.claim, guess]) expect(await standing(stack.api(bearer))).toBe(401);
    expect((await mint(await stack.publisher(), task)).body.errors).toEqual(['claim_lost']);
  });

  test.each([
    ['a release', ({ agent, task }) => agent.tool(task, 'release')],
    ['a cancel', ({ acme, task }) => acme.steer(task.run_id, 'cancel')],
    ['a newer one', ({ agent, task }) => mint(agent, task)],
    [
      "its maker's token",
      ({ acme, agent }) => acme.send('DELETE', `/publishers/me/tokens/agent/${agent.id}`),
    ],
    [
      'the lease',
      ({ task }) =>
        stack.sql('update attempts set expires_at = now() where task_id = $1', [task.task_id]),
    ],
  ])('ends with %s', async (_, end) => {
    const acme = await stack.publisher();
    const agent = await hire(stack, acme);
    const task = await agent.pull(await acme.start(oneStep()));
    const lent = await lend(agent, task);
    expect(await standing(lent)).toBe(200);
    await end({ acme, agent, task });
    expect(await standing(lent)).toBe(401);
  });
});

describe('a host', () => {
  const SCRIPTED = `exec '${process.execPath}' '${join(__dirname, 'scripted-host.mjs')}' "$@"`;
  const KEY = 'sk-made-up-5d1c7e90';
  const printing = (line) => `echo '${JSON.stringify(line)}'`;

  /** Nothing but the script is on the host's PATH, so no real host can be found. */
  async function start(input, { name = 'claude', script = SCRIPTED, subtask, env } = {}) {
    const acme = await stack.publisher();
    const runId = await acme.start(oneStep({ max_attempts: 2, ...subtask }), input);
    const PATH = mkdtempSync(join(root, 'bin-'));
    writeFileSync(join(PATH, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    const sleep = `#!/bin/sh\nexec '${findOnPath('sleep', process.env.PATH)}' "$@"\n`;
    writeFileSync(join(PATH, 'sleep'), sleep, { mode: 0o755 });
    const persist = createPersist({ ms: 30_000, onAbsence: () => undefined });
    const link = { gateway: gatewayOf({ url: stack.url, token: acme.token }), persist };
    const news = [];
    const done = work({
      pull: (signal) => pull(link, {}, 0, signal),
      doer: hostDoer(name, ['--model', 'm'], { PATH, ANTHROPIC_API_KEY: KEY, ...env?.(acme) }),
      concurrency: 1,
      untilDone: true,
      signal: new AbortController().signal,
      tell: (_, told) => news.push(told),
    });
    return { acme, runId, done, news, task: async () => (await acme.tasks(runId))[0] };
  }

  test('gets an empty folder and one token, and its exit code does not count', async () => {
    const env = ({ token }) => ({
      MURMUR_TOKEN: 'of any form',
      A_COPY: 'of any form',
      HEADER: `Bearer ${token}`,
      DATABASE_URL: 'postgres://murmur',
      NO_PROXY: 'example.com',
    });
    const { done, news, task } = await start({ act: 'report', text: 'starlings' }, { env });
    await done;
    const { args, url, cwd, files, prompt, ...seen } = (await task()).output;
    expect(news.slice(1)).toEqual([{ as: 'progress', text: 'Nearly there.' }, { as: 'accepted' }]);
    expect([files, existsSync(cwd)]).toEqual([[], false]);
    expect(url).toBe(`${stack.url}/mcp?max_chars=20000`);
    expect(prompt).toContain('pull_task');
    expect(args.slice(-2)).toEqual(['--model', 'm']);
    expect(args.join(' ')).not.toMatch(/mp_|sk-|starlings/);
    expect(seen.env).not.toMatch(/mp_|of any form|postgres/);
    expect(JSON.parse(seen.env)).toMatchObject({
      MURMUR_AGENT_TOKEN: 'the claim token',
      ANTHROPIC_API_KEY: KEY,
      NO_PROXY: 'example.com,127.0.0.1',
    });
  });

  test.each([
    [{ act: 'chat' }, 'Claude Code ended without a result: I would rather not.'],
    [{ act: 'crash' }, 'Claude Code ended without a result: SIGKILL'],
    [{ act: 'fail', words: 'Prompt is too long' }, expect.stringMatching(/: Prompt is too long$/)],
    [{ act: 'block' }, 'No data.'],
    [{ act: 'release' }, 'Claude Code keeps handing this task back.'],
  ])('that leaves a task undone uses an attempt: %j', async (input, reason) => {
    const { done, news, task } = await start(input, { subtask: { max_attempts: 1 } });
    await done;
    expect(await task()).toMatchObject({ status: 'failed', previous_attempt: { detail: reason } });
    expect(news.at(-1)).toEqual({ as: 'blocked', reason });
  });

  const retry = { type: 'system', subtype: 'api_retry', error: 'authentication_failed' };
  const refused = { message: `unexpected status 401 Unauthorized: Incorrect API key: ${KEY}.` };
  test.each([
    [{}, /^Claude Code cannot work \(Credit balance is too low\)\.$/],
    [
      { script: `${printing({ ...retry, error_status: 401, attempt: 3 })}; sleep 600` },
      /^Claude Code has no login that works \(HTTP 401, .*\): run `claude auth login`/,
    ],
    [
      { name: 'codex', script: `${printing({ type: 'turn.failed', error: refused })}; exit 1` },
      /^Codex has no login that works \(.* API key: \[redacted\]\)/,
    ],
    [
      { name: 'gemini', script: 'printf "Warning: no colour\\nInvalid auth method." >&2; exit 41' },
      /^Gemini CLI has no login that works \(exit code 41, Invalid auth method\.\)/,
    ],
    [
      { script: 'printf "error: unknown option\\n\\nUsage: claude" >&2; exit 2' },
      /^Claude Code cannot work \(exit code 2, error: unknown option\)\.$/,
    ],
    [{ script: 'echo null; echo not JSON' }, /ended twice without asking for its task/],
  ])('at fault stops the agent, and uses no attempt: %#', async (options, sentence) => {
    const { done, task } = await start(
      { act: 'fail', words: 'Credit balance is too low' },
      options,
    );
    await expect(done).rejects.toThrow(sentence);
    expect(await task()).toMatchObject({ status: 'ready', attempts: 0 });
  });

  test('is ended, with what it started and its folder, when its run is cancelled', async () => {
    const { acme, runId, done, news } = await start(
      { act: 'hang' },
      { subtask: { claim_ttl: '4s' } },
    );
    const { pids, cwd } = await eventually(() => JSON.parse(news[1].text));
    const processes = pids.map(processRecord);
    expect(processes.map(isRunning)).toEqual([true, true]);
    await acme.steer(runId, 'cancel');
    await done;
    expect([news.at(-1), existsSync(cwd)]).toEqual([{ as: 'lost' }, false]);
    await eventually(() => expect(processes.map(isRunning)).toEqual([false, false]));
  });

  test('that is not installed is refused before any task is pulled', () => {
    expect(() => hostDoer('codex', [], { PATH: root })).toThrow(
      'There is no codex on PATH: install Codex with `npm install -g @openai/codex`.',
    );
  });

  test('Gemini CLI is given the tools that --allowed-tools names, and no others', () => {
    const args = [
      '-m',
      'x',
      '--allowed-tools',
      'a,b',
      'c(git log)',
      '-d',
      'y',
      '--allowed-tools=d',
    ];
    const { tools } = JSON.parse(gemini.launch('', args).files['.gemini/settings.json']);
    expect(tools.core).toEqual(['mcp_murmur_*', 'a', 'b', 'c(git log)', 'd']);
  });
});

test('the manual has the snippets that the commands print', () => {
  const page = readFileSync(join(packageRoot, 'docs/hosts.md'), 'utf8');
  for (const { file = '', text, headless = '' } of snippetsFor(
    'http://localhost:8080',
    'mp_agent_…',
  )) {
    for (const part of [file, text, headless]) expect(page).toContain(part);
  }
});
