// What agents and publishers are told of other people's servers.
import { oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useLoopback } from '../support/loopback-servers.js';
import { startStack, useStack } from '../support/stack.js';
import { startWebProxy } from '../support/web-proxy.js';

const stack = useStack();
const { listen, closedPort } = useLoopback();
const PNG = Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex');

async function claimFor(url, { name = 'ping', webhook } = {}) {
  const acme = await stack.publisher();
  const subcommands = [{ name, endpoint: `POST ${url}` }];
  const runId = await acme.start(oneStep({ subcommands }, { webhook }));
  const task = await acme.pull(runId);
  return { acme, runId, task, call: async () => (await acme.tool(task, name)).body };
}

const sends =
  (type, bytes, status = 200) =>
  (_, res) =>
    void res.writeHead(status, { 'content-type': type }).end(bytes);
const latin1 = (text) => Buffer.from(text, 'latin1');

test('text comes in its charset, and other bytes in base64', async () => {
  const at = stack.mock.endpoint(sends('text/plain; charset=ISO-8859-1', latin1('Besançon')));
  const { acme, call } = await claimFor(at.url, { name: 'prüfen' });
  expect(await call()).toEqual({ ok: true, data: 'Besançon' });
  expect(at.requests[0].headers).toMatchObject({
    accept: 'application/json, */*;q=0.8',
    'x-murmur-subcommand': 'pr%C3%BCfen',
  });

  at.handler = sends('image/png', PNG);
  expect(await call()).toEqual({
    ok: true,
    data: { content_type: 'image/png', base64: PNG.toString('base64') },
  });

  const refusal = latin1('{"ok":false,"errors":["déjà"]}');
  at.handler = sends('application/json', refusal);
  expect(await call()).toMatchObject({
    ok: false,
    errors: ['publisher_reply_unreadable'],
    data: { may_have_acted: true, body: { base64: refusal.toString('base64') } },
  });

  at.handler = sends('text/html', latin1(`ç ${acme.bearer}`), 400);
  expect(atob((await call()).data.base64)).toBe('ç [redacted]');
});

test('each status gets advice of its own, under the code of its class', async () => {
  const at = stack.mock.endpoint();
  const { call } = await claimFor(at.url);
  const theirs = { why: 'theirs' };
  const ours = (may_have_acted, more) => ({ cause: 'status', may_have_acted, ...more });
  for (const [status, wait, code, words, data] of [
    [429, '4.5', '4xx', /too many calls.*same call again in 5 s/, theirs],
    [429, '', '4xx', /same call again in a little while/, theirs],
    [408, '', '4xx', /did not act: make the same call again/, theirs],
    [401, '', '4xx', /credentials.*no args will help/, theirs],
    [403, '', '4xx', /forbids.*do not repeat/, theirs],
    [403, '60', '4xx', /same call again in 60 s/, theirs],
    [404, '', '4xx', /URL is wrong/, theirs],
    [422, '', '4xx', /change the args/, theirs],
    [503, '30', '5xx', /unavailable.*before 30 s/, ours(true, { retry_after_seconds: 30 })],
    [500, '', '5xx', /may have acted/, ours(true)],
    [303, '', 'unreachable', /may have acted/, ours(true)],
    [308, '', 'unreachable', /did not act/, ours(false)],
  ]) {
    at.handler = () => ({ status, headers: wait ? { 'retry-after': wait } : {}, body: theirs });
    const reply = await call();
    expect(reply).toEqual({
      ok: false,
      errors: [`publisher_${code}`, String(status)],
      message: expect.stringMatching(words),
      data: data === theirs ? data : { ...data, status },
    });
    expect(reply.message.includes('change the args')).toBe(status === 422);
  }
});

test('a failure says whether the endpoint may have acted, for a webhook too', async () => {
  const dropping = stack.mock.endpoint((_, res) => void res.destroy());
  const closed = `http://127.0.0.1:${await closedPort()}`;
  for (const [url, cause, may_have_acted, toAgent, toPublisher] of [
    [closed, 'connection_refused', false, /refused.*not sent: try again/, /Nothing was sent\.$/],
    [stack.mock.url.replace('http', 'https'), 'tls', false, /TLS.*will not help/, /TLS.*Nothing/],
    [dropping.url, 'connection_lost', true, /may have acted/, /may have acted\.$/],
  ]) {
    const { acme, runId, task, call } = await claimFor(url, { webhook: url });
    expect(await call()).toEqual({
      ok: false,
      errors: ['publisher_unreachable'],
      message: expect.stringMatching(toAgent),
      data: { cause, may_have_acted },
    });
    await acme.submit(task, {});
    await eventually(async () => {
      const { attempts } = await acme.data(acme.get(`/runs/${runId}/webhook`));
      expect(attempts[0].error).toMatch(toPublisher);
    });
  }
});

test("a URL's password is sent beside the bearer, and shows nowhere", async () => {
  const basic = Buffer.from('ann:pä@ss%zz').toString('base64');
  const at = stack.mock.endpoint(({ headers }) => ({
    status: at.requests.length < 3 ? 401 : 200,
    body: [headers.authorization, headers['x-murmur-authorization'], 'not pä@ss%zz'],
  }));
  const url = at.url.replace('//', '//ann:p%C3%A4%40ss%zz@');
  const { acme, runId, task, call } = await claimFor(url, { webhook: url });
  expect((await call()).data).toEqual(['Basic [redacted]', 'Bearer [redacted]', 'not [redacted]']);
  const help = await acme.tool(task, 'help ping');
  await acme.submit(task, {});
  const workflow = stack.temporal.workflow.getHandle(runId);
  await workflow.result();

  const sent = {
    authorization: `Basic ${basic}`,
    'x-murmur-authorization': `Bearer ${acme.bearer}`,
  };
  expect(at.requests).toMatchObject(Array(3).fill({ headers: sent }));
  const history = (await workflow.fetchHistory()).events.map((event) =>
    Buffer.from(event.constructor.encode(event).finish()).toString(),
  );
  expect(history.join()).toContain('HTTP 401');
  const shown = [task, help, await acme.run(runId), await acme.events(runId), stack.logs, history];
  expect(JSON.stringify(shown)).not.toMatch(new RegExp(`ss%zz|${basic}`));
});

test('MURMUR_EGRESS_PROXY carries subcommand calls and webhooks', async () => {
  const proxy = await startWebProxy(listen, { login: 'me:sesame' });
  const proxied = await startStack({ MURMUR_EGRESS_PROXY: proxy.urlFor('me:sesame') });
  try {
    const acme = await proxied.publisher();
    const [endpoint, receiver] = [proxied.mock.endpoint(), stack.mock.endpoint()];
    const subcommands = [{ name: 'ping', endpoint: `POST ${endpoint.url}` }];
    const runId = await acme.start(oneStep({ subcommands }, { webhook: receiver.url }));
    await acme.work(runId, (task) => acme.data(acme.tool(task, 'ping')));
    await acme.until(runId, { webhook_status: 'delivered' });
    expect(proxy.asked).toEqual(
      [endpoint, receiver].map(({ url }) => `CONNECT ${new URL(url).host}`),
    );
    expect(JSON.stringify(proxied.logs)).not.toContain('sesame');
  } finally {
    await proxied.stop();
  }
});

test.each([200, 500])('a call that gets its %i after a cancel adds no event', async (status) => {
  let streamed;
  const at = stack.mock.endpoint(async () => {
    await acme.steer(runId, 'cancel');
    streamed = (await acme.get(`/v1/runs/${runId}/events/stream`)).text;
    return { status };
  });
  const { acme, runId, call } = await claimFor(at.url);
  expect((await call()).ok).toBe(status === 200);
  const events = await acme.events(runId);
  expect(events.at(-1).type).toBe('run.cancelled');
  expect(streamed.match(/^id: /gm)).toHaveLength(events.length);
  expect(stack.logs).toContainEqual(
    expect.objectContaining({
      run_id: runId,
      subcommand: 'ping',
      outcome: status === 200 ? 'succeeded' : 'failed',
    }),
  );
});

test('an answer reaches the agent although Postgres fails to record the call', async () => {
  const at = stack.mock.endpoint(() => ({ body: { refunded: true } }));
  const { runId, call } = await claimFor(at.url);
  await stack.sql(`
    create function no_room() returns trigger language plpgsql
      as $$ begin raise disk_full; end $$;
    create trigger no_room before insert on events for each row
      when (new.run_id = '${runId}' and new.type = 'run.tool.invoked') execute function no_room()`);
  expect(await call()).toEqual({ ok: true, data: { refunded: true } });
  expect(stack.logs).toContainEqual(
    expect.objectContaining({ run_id: runId, msg: expect.stringContaining('Postgres is away') }),
  );
});
