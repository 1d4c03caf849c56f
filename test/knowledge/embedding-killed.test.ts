import { eventually } from '../support/eventually.js';
import { useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';
import { embedWith, progress, useEmbeddingServer } from './embedding-server.js';

const stack = useStack({}, { worker: false });
const server = useEmbeddingServer();
const murmur = useMurmurProcesses();

test('another process goes on where a killed one was, and repeats only its last batch', async () => {
  const { token } = await stack.publisher();
  await stack.first.stop();
  const doomed = murmur.start(['serve', '--host=127.0.0.1', '--port=0', '--no-worker'], stack.env);
  const api = stack.api(token, /"url":"(.*?)"/.exec(await doomed.says('"Started"'))[1]);
  const provider = server.provider(() => provider.requests.length === 2 && new Promise(() => {}));
  const items = Array.from({ length: 70 }, (_, at) => ({ content: `note ${at}` }));
  await api.post('/v1/memory/items', { items });
  await embedWith(api, provider);
  await eventually(() => expect(provider.requests).toHaveLength(2));
  await doomed.stop('SIGKILL');

  await stack.sql(`update memory_embedders set held_until = held_until - interval '10 s'`);
  const { url } = await stack.addProcess();
  await progress(stack.api(token, url), { embedded: 70, waiting: 0 });
  expect(provider.requests.map(({ texts }) => texts.length)).toEqual([32, 32, 32, 6]);
});
