import { modelOf } from '../../src/cli/model-flags.js';

const HERE = 'http://127.0.0.1:9';

test.each([
  [{ model: 'openai/m' }, { OPENAI_API_KEY: ' k\n' }, ['openai', undefined, 'k']],
  [{ model: 'openai/m' }, { OPENAI_BASE_URL: `${HERE}/v1/` }, ['openai', `${HERE}/v1`, undefined]],
  [{ model: 'openai/m', baseUrl: HERE }, { OPENAI_BASE_URL: 'x' }, ['openai', HERE, undefined]],
  [
    { model: 'anthropic/m' },
    { ANTHROPIC_API_KEY: 'k', ANTHROPIC_BASE_URL: HERE },
    ['anthropic', `${HERE}/v1`, 'k'],
  ],
  [{ model: 'google/m' }, { GOOGLE_API_KEY: 'k' }, ['google', undefined, 'k']],
  [
    { model: 'google/m' },
    { GEMINI_API_KEY: 'k', GOOGLE_GEMINI_BASE_URL: HERE },
    ['google', `${HERE}/v1beta`, 'k'],
  ],
  [
    { model: 'ollama/m' },
    { OPENAI_API_KEY: 'k' },
    ['openai', 'http://127.0.0.1:11434/v1', undefined],
  ],
  [{ model: 'ollama/m' }, { OLLAMA_HOST: 'box' }, ['openai', 'http://box:11434/v1', undefined]],
])('%j with %j', (flags, env, expected) => {
  const { adapter, baseUrl, apiKey } = modelOf(flags, env).provider;
  expect([adapter, baseUrl, apiKey]).toEqual(expected);
});

test("a model's name may hold slashes", () => {
  const flags = {
    model: 'ollama/team/small:1b',
    tools: false,
    contextTokens: 2048,
    idleTimeout: '5m',
  };
  expect(modelOf(flags, {})).toMatchObject({
    upstreamModel: 'team/small:1b',
    tools: false,
    contextTokens: 2048,
    provider: { idleTimeoutMs: 300_000 },
  });
});

test.each([
  [{ model: 'gpt' }, {}, /PROVIDER\/NAME/],
  [{ model: 'opanai/m' }, {}, /did you mean 'openai'/],
  [{ model: 'anthropic/m' }, { OPENAI_API_KEY: 'k' }, /^Set ANTHROPIC_API_KEY to your key/],
  [{ model: 'openai/m' }, { OPENAI_API_KEY: 'one\ntwo' }, /^Set OPENAI_API_KEY to the key alone/],
  [{ model: 'openai/m', baseUrl: 'localhost:1' }, {}, /^Set --base-url/],
  [{ model: 'openai/m' }, { OPENAI_BASE_URL: 'http://u:p@box' }, /^Set OPENAI_BASE_URL/],
  [{ model: 'ollama/m', idleTimeout: '90' }, {}, /^Give --idle-timeout/],
  [{ baseUrl: HERE }, {}, /add --model/],
])('%j with %j is refused', (flags, env, sentence) => {
  expect(() => modelOf(flags, env)).toThrow(sentence);
});
