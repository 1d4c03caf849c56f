import { createEgressPolicy } from '../../../src/outbound/egress.js';
import { createOutbound } from '../../../src/outbound/http.js';
import { asker, PROTOCOLS, speaking } from '../../support/asking.js';
import { useLoopback } from '../../support/loopback-servers.js';
import { useScriptedModel } from '../../support/scripted-model.js';

const scripted = useScriptedModel();
const loopback = useLoopback();
const faultOf = (asking) =>
  asking.then(
    () => undefined,
    (fault) => fault,
  );
const said = (message, more) => ({ error: { message, ...more } });

// The status, the body, and what it is to us.
const REJECTIONS = [
  [401, said('Incorrect API key provided'), 'setup', 'BAD_KEY', 'refused the API key'],
  [400, said('API key not valid.', { status: 'INVALID_ARGUMENT' }), 'setup', 'BAD_KEY', 'API key'],
  [429, said('Over your quota', { code: 'insufficient_quota' }), 'setup', 'NO_CREDIT', 'no credit'],
  [400, said('Your credit balance is too low'), 'setup', 'NO_CREDIT', 'no credit'],
  [402, '', 'setup', 'NO_CREDIT', 'no credit'],
  [403, said('Not for this project'), 'setup', 'FORBIDDEN', "use model 'scripted'"],
  [404, said('The model `x` does not exist'), 'setup', 'UNKNOWN_MODEL', "know model 'scripted'"],
  [
    404,
    { error: { type: 'not_found_error', message: 'model: x' } },
    'setup',
    'UNKNOWN_MODEL',
    'know',
  ],
  [404, [said('models/x is not found for API version v1beta')], 'setup', 'UNKNOWN_MODEL', 'v1beta'],
  [404, '404 page not found', 'setup', 'BAD_ADDRESS', 'check its base URL'],
  [200, '<html>Welcome</html>', 'setup', 'BAD_ADDRESS', 'check its base URL'],
  [400, { error: 'gemma does not support tools' }, 'setup', 'BAD_SETUP', '`tools` to false'],
  [400, said('max_tokens is too large: 900000'), 'setup', 'BAD_SETUP', 'settings of model'],
  [400, said('No', { code: 'context_length_exceeded' }), 'too_long', 'TOO_LONG', 'too long'],
  [400, said('prompt is too long: 250000 tokens > 200000'), 'too_long', 'TOO_LONG', '250000'],
  [400, said('The input token count (9) exceeds the maximum'), 'too_long', 'TOO_LONG', 'context'],
  [400, said('the request exceeds the available context size'), 'too_long', 'TOO_LONG', 'context'],
  [413, '<html>Too large</html>', 'too_long', 'TOO_LONG', 'too long'],
  [429, said('Request too large for x on tokens per min'), 'too_long', 'TOO_LONG', 'too long'],
  [400, said('Invalid prompt'), 'refused', 'REFUSED', 'refused the request (HTTP 400: Invalid'],
  [403, said('Your input was flagged'), 'refused', 'REFUSED', 'flagged'],
  [429, said('Slow down'), 'outage', 'RATE_LIMITED', 'limiting the rate'],
  [500, said('Oops'), 'outage', 'DOWN', 'is down'],
  [503, said('Loading model'), 'outage', 'DOWN', 'is down'],
  [529, said('Overloaded'), 'outage', 'DOWN', 'overloaded'],
  [200, said('Upstream failed'), 'outage', 'DOWN', 'Upstream failed'],
];

test.each(REJECTIONS)('%d %j is %s', async (status, body, kind, code, words) => {
  for (const protocol of PROTOCOLS) {
    const endpoint = scripted.endpoint([{ status, body }]);
    const fault = await faultOf(asker()(speaking(protocol, endpoint)));
    expect(fault).toMatchObject({ kind, code: expect.stringMatching(`_${code}$`) });
    expect(fault.message).toContain(words);
    expect(fault.message).toMatch(/^Provider 'scripted-\d+' .*\.$/);
    expect(endpoint.requests).toHaveLength(kind === 'outage' ? 3 : 1);
  }
});

test('an error event that comes first is classed like a status', async () => {
  const events = [said('No', { code: 'context_length_exceeded' })];
  const fault = await faultOf(asker()(scripted.endpoint([{ events }]).model()));
  expect(fault.kind).toBe('too_long');
});

test.each([
  ['before the headers', () => new Promise(() => undefined)],
  ['with only keep-alives', [{ end: 'stall' }]],
])('silence %s is an outage', async (_, script) => {
  const provider = { idleTimeoutMs: 100 };
  const asking = PROTOCOLS.map((protocol) => {
    return faultOf(asker()(speaking(protocol, scripted.endpoint(script), { provider })));
  });
  for (const fault of await Promise.all(asking)) {
    expect(fault).toMatchObject({ kind: 'outage', code: 'PROVIDER_STALLED' });
  }
});

test('a provider that is not there, not found or not allowed is named as such', async () => {
  const endpoint = scripted.endpoint(['Hello']);
  const through = async (allow, addresses, baseUrl) => {
    const outbound = createOutbound(createEgressPolicy(allow), async () => addresses);
    const model = endpoint.model({ provider: { baseUrl } });
    const { kind, code } = await faultOf(asker({ fetch: outbound.fetch })(model));
    await outbound.close();
    return `${kind} ${code}`;
  };
  const closed = `http://127.0.0.1:${await loopback.closedPort()}`;
  expect(await through(['127.0.0.1/32'], [], closed)).toBe('outage PROVIDER_DOWN');
  expect(await through([], [], 'https://models.test/v1')).toBe('setup PROVIDER_HOST_NOT_FOUND');
  expect(await through([], [], endpoint.url)).toBe('setup PROVIDER_NOT_ALLOWED');
  expect(endpoint.requests).toEqual([]);
});

describe('a key', () => {
  const apiKey = 'sk-made-up-4f9a7c21e0b3d865';
  const provider = { apiKey, headers: { 'X-Team': 'Bearer team-7d1c90aa41' } };

  test.each([apiKey, `"${apiKey.slice(0, 18)}…"`, 'sk-m***d865', 'team-7d1c90aa41'])(
    'that is echoed as %s is in no sentence',
    async (echo) => {
      const body = said(`Bad key ${echo} \u001b[2J\u0000 given`);
      const rejecting = scripted.endpoint([{ status: 401, body }]).model({ provider });
      const erring = scripted.endpoint([
        { events: [{ choices: [{ delta: { content: 'a' } }] }, body] },
      ]);
      const hidden = 'Bad key [redacted] \\u001b[2J\\u0000 given).';
      expect((await faultOf(asker()(rejecting))).message).toContain(hidden);
      expect((await asker()(erring.model({ provider }))).cause).toContain(hidden);
    },
  );

  test('does not follow a redirect', async () => {
    const other = scripted.endpoint(['Hello']);
    const headers = { location: `${other.url}/chat/completions` };
    const fault = await faultOf(asker()(scripted.endpoint([{ status: 307, headers }]).model()));
    expect(fault.code).toBe('PROVIDER_BAD_ADDRESS');
    expect(other.requests).toEqual([]);
  });

  test('may have been pasted with a line end, but not with one inside', async () => {
    const endpoint = scripted.endpoint(['Hello']);
    await asker()(endpoint.model({ provider: { apiKey: `${apiKey}\r\n` } }));
    expect(endpoint.requests[0].key).toBe(apiKey);
    const fault = await faultOf(asker()(endpoint.model({ provider: { apiKey: 'sk-a\nb' } })));
    expect(fault).toMatchObject({ kind: 'setup', message: expect.stringContaining('its API key') });
  });

  test.each(PROTOCOLS)(
    "is never taken from this process's environment over %s",
    async (protocol) => {
      const endpoint = scripted.endpoint(['Hello']);
      const names = ['OPENAI_API_KEY', 'ANTHROPIC_API_KEY', 'GOOGLE_GENERATIVE_AI_API_KEY'];
      const env = jest.replaceProperty(
        process,
        'env',
        Object.fromEntries(names.map((name) => [name, apiKey])),
      );
      const more = { upstreamModel: 'fresh', provider: { apiKey: undefined } };
      await asker()(speaking(protocol, endpoint, more)).finally(() => env.restore());
      await asker()(speaking(protocol, endpoint, { provider: { apiKey: 'its-own' } }));
      expect(endpoint.requests.map(({ key }) => key)).toEqual([undefined, 'its-own']);
    },
  );
});
