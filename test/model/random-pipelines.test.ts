// MODEL_SEEDS=1-500 runs those seeds in place of the usual ones, and MODEL_SEEDS=17 a single one.
import { numbers } from '../support/definitions.js';
import { useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';
import { play } from './drive.js';
import { scriptOf } from './script.js';

// Short histories, so that the longer runs also continue as new.
const stack = useStack({ MURMUR_HISTORY_EVENTS: '60' }, { worker: false });
const murmur = useMurmurProcesses();

/** Short stories that between them meet every rule. */
const USUAL_SEEDS = [
  189, 310, 523, 693, 889, 936, 975, 1524, 1583, 1908, 2204, 2405, 2461, 3295, 3341, 3616, 3814,
  4741,
];
const AT_ONCE = 25;

const [first, last = first] = process.env.MODEL_SEEDS?.split('-').map(Number) ?? [];
const seeds = first === undefined ? USUAL_SEEDS : numbers(last - first + 1).map((n) => first + n);
const batches = numbers(Math.ceil(seeds.length / AT_ONCE)).map((n) => ({
  seeds: seeds.slice(n * AT_ONCE, (n + 1) * AT_ONCE),
}));

/** Ends a workflow as Temporal itself would. If a person did, that would cancel the run. */
function kill(workflowId, how) {
  const { workflowService } = stack.temporal;
  const request = { namespace: 'default', workflowExecution: { workflowId } };
  return how === 'lost'
    ? workflowService.deleteWorkflowExecution(request)
    : workflowService.terminateWorkflowExecution({ ...request, identity: 'history-service' });
}

/**
 * A worker in this process, and a real `murmur serve` that takes the results. While the runs are
 * under way the one is stopped and replaced, and the other is killed.
 */
async function startWorld(turns) {
  const real = murmur.start(['serve', '--host=127.0.0.1', '--port=0'], stack.env);
  const addWorker = () => stack.addProcess({ gateway: false, worker: true });
  let worker = await addWorker();
  const api = await stack.publisher();
  const doomed = stack.api(api.token, /"url":"(.*?)"/.exec(await real.says('"Started"'))[1]);
  const outages = [];
  let turn = 0;
  return {
    api,
    kill,
    sql: stack.sql,
    send: (path, body) => doomed.post(path, body).catch(() => api.post(path, body)),
    turned() {
      if (++turn === Math.ceil(turns / 4)) outages.push(real.stop('SIGKILL'));
      if (turn !== Math.ceil(turns / 3)) return;
      outages.push(Promise.all([addWorker(), worker.stop()]).then(([next]) => (worker = next)));
    },
    stop: () => Promise.all(outages).then(() => worker.stop()),
  };
}

test.each(batches)(
  'random pipelines offer the tasks of the model, in its order, and give its output (batch %#)',
  async ({ seeds }) => {
    const scripts = seeds.map(scriptOf);
    const world = await startWorld(scripts.flatMap(({ turns }) => turns).length);
    const faults = await Promise.all(
      scripts.map((script) =>
        play(world, script).catch(({ message }) => {
          const { seed, definition, prior } = script;
          return `Seed ${seed}: ${message}\nPipeline: ${JSON.stringify({ ...definition, prior })}`;
        }),
      ),
    );
    await world.stop();
    if (faults.some(Boolean)) throw new Error(faults.filter(Boolean).join('\n\n'));
  },
  300_000,
);

// After a change to the generator, pick seeds again: the first 5,000 meet no more than these.
test('the usual seeds meet every rule of the model', () => {
  expect(new Set(USUAL_SEEDS.flatMap((seed) => scriptOf(seed).met)).size).toBe(60);
});
