import { configureAgent } from '../support/configure.js';
import { pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useMurmurProcesses } from '../support/murmur-process.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { STORIES } from './stories.js';

/** Stories keep apart by publisher, so a file's tests can run at once. */
export const test = globalThis.test.concurrent;

/** A stack and a scripted provider for a whole test file, in which stories are set up. */
export function useWorld(settings?) {
  const stack = useStack(settings);
  const scripted = useScriptedModel();
  const murmur = useMurmurProcesses();

  /**
   * A new publisher with one pipeline. `which` is a name in STORIES, or a story of the test's own:
   * `{ subtasks, composes?, script? }`.
   */
  async function story(which) {
    const told = typeof which === 'string' ? STORIES[which](stack) : which;
    const { subtasks, composes = ['reply.*'], script, ...rest } = told;
    const api = await stack.publisher();
    const model = script && scripted.endpoint(script);
    if (model) await configureAgent(api, model.url);
    const { id } = await api.register(pipeline(subtasks, { composes }));

    /** The publisher's runs as `/v1/runs/:id` gives them, oldest first. */
    async function runs() {
      const { body } = await api.get('/v1/runs?limit=100');
      const each = body.items.map(async (run) => (await api.get(`/v1/runs/${run.id}`)).body);
      return (await Promise.all(each)).reverse();
    }

    return {
      ...rest,
      /** The pipeline's id. */
      id,
      /** The publisher's client. Its admin token, `api.token`, also serves as a runner's. */
      api,
      /** The scripted provider: `model.requests` is what it was sent. */
      model,
      runs,

      async chatToken(subject_id = 'ada', more = {}) {
        const minted = await api.post('/v1/chat-tokens', {
          pipeline_ids: [id],
          subject_id,
          ...more,
        });
        if (!minted.body.token) throw new Error(`Refused with ${minted.status}: ${minted.text}`);
        return minted.body.token;
      },

      /** A scripted outside agent, which waits for `count` tasks and answers with them. */
      async work(count = 1, answer = () => ({})) {
        const done = [];
        while (done.length < count) {
          const task = await api.pull('', 20);
          if (!task) throw new Error(`Only ${done.length} of ${count} tasks were offered.`);
          await api.data(api.submit(task, await answer(task)));
          done.push(task);
        }
        return done;
      },

      /** Waits for a gate of the newest run to open, and answers it as an operator. */
      async operator(signal) {
        const run = await eventually(async () => {
          const newest = (await runs()).at(-1);
          expect(newest.awaiting.length).toBeGreaterThan(0);
          return newest;
        });
        expect((await api.steer(run.id, 'signal', signal)).status).toBeLessThan(300);
      },

      /** Waits until the runs have these `/v1` statuses, oldest first, and answers with them. */
      until: (...statuses) =>
        eventually(async () => {
          const all = await runs();
          expect(all.map(({ status }) => status)).toEqual(statuses);
          return all;
        }),
    };
  }

  /** Another gateway on the same data, as a real process. It ends with the test, at the latest. */
  async function gatewayProcess() {
    const running = murmur.start(
      ['serve', '--host=127.0.0.1', '--port=0', '--no-worker'],
      stack.env,
    );
    const [, url] = /"url":"(.*?)"/.exec(await running.says('"Started"'));
    return { url, kill: () => running.stop('SIGKILL'), stop: () => running.stop() };
  }

  return { stack, scripted, story, gatewayProcess };
}
