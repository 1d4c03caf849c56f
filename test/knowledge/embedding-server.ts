import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { PROVIDER_KEY } from '../support/configure.js';
import { eventually } from '../support/eventually.js';

const MEANINGS = [/\b(car|automobile)\b/g, /\b(dog|puppy)\b/g, /\b(rain|drizzle)\b/g];

/** One dimension for each group of synonyms, and one that all texts share. */
export function scriptedVector(text: string) {
  return [...MEANINGS.map((words) => text.match(words)?.length ?? 0), 0.25];
}

/**
 * Scripted embeddings on loopback, in OpenAI's form and Google's. Each `provider()` has an address
 * of its own. Its `script` may answer a request's texts with `{ status, body }` or `{ vectors }`.
 */
export function useEmbeddingServer() {
  const providers = [];
  const server = createServer(async (req, res) => {
    const provider = providers[req.url.split('/')[1]];
    const sent = await json(req);
    const ofGoogle = sent.input ? undefined : (sent.requests ?? [sent]);
    const texts = sent.input ?? ofGoogle.map(({ content }) => content.parts[0].text);
    provider.requests.push({ url: req.url, headers: req.headers, sent, texts });
    const reply = (await provider.script?.(texts)) ?? {};
    const { status = 200, headers, vectors = texts.map(scriptedVector) } = reply;
    const embeddings = vectors.map((values) => ({ values }));
    // Backwards, as `index` allows.
    const data = vectors.map((embedding, index) => ({ index, embedding })).reverse();
    const usual = ofGoogle ? { embeddings, embedding: embeddings[0] } : { data, usage: {} };
    const { body = usual } = reply;
    res.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => (server.closeAllConnections(), new Promise((done) => server.close(done))));
  return {
    provider(script?) {
      const url = `http://127.0.0.1:${server.address().port}/${providers.length}`;
      const requests = [];
      const texts = () => requests.flatMap((request) => request.texts);
      providers.push({ url, requests, script, texts });
      return providers.at(-1);
    },
  };
}

export function embeddingConfig({ url }, provider = {}, model = {}) {
  return {
    providers: [{ id: 'p', adapter: 'openai', base_url: url, api_key: PROVIDER_KEY, ...provider }],
    models: [{ id: 'm', provider_id: 'p', upstream_model: 'scripted', ...model }],
    memory: { embedding_model_id: 'm' },
  };
}

export async function embedWith(api, ...args) {
  expect(await api.post('/v1/config', embeddingConfig(...args))).toMatchObject({ status: 200 });
}

/** Waits until GET /v1/config/memory says this of the embeddings, and answers with all it says. */
export function progress(api, expected) {
  return eventually(async () => {
    const { embeddings } = (await api.get('/v1/config/memory')).body;
    expect(embeddings).toMatchObject(expected);
    return embeddings;
  });
}
