import { searchMemory } from '../../src/knowledge/memory/search.js';
import { connections } from '../support/databases.js';
import { useStack } from '../support/stack.js';
import { store } from './searching.js';

const stack = useStack({}, { worker: false });

test('a question finds what shares some of its words', async () => {
  const { db, close } = await connections(stack.env.DATABASE_URL);
  const { id } = await stack.publisher();
  await store(db, id, ['Acme has a \0 board \ud800', 'Nothing here']);
  const task = { workspaceId: null, subjectId: null, pipelineId: 'p', named: false };
  const found = await searchMemory({ db }, { publisherId: id, task }, 'which board?', 5);
  await close();
  expect(found).toMatchObject([{ content: 'Acme has a \0 board \ud800', title: null, tags: [] }]);
});
