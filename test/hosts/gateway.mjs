import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { newUser } from './user.mjs';

/** A `murmur dev` for all the checks. */
export async function startGateway(t) {
  const { child, output, ended } = (await newUser(t)).startMurmur(['dev']);
  while (!output.stdout.includes('Ctrl-C stops')) {
    await Promise.race([once(child.stdout, 'data'), ended]);
    assert.equal(child.exitCode, null, output.stderr);
  }
  const welcome = output.stdout;
  const [, url, token] = /MURMUR_URL=(\S+) MURMUR_TOKEN='?([\w-]+)/.exec(welcome);

  async function send(path, body) {
    const reply = await fetch(url + path, {
      method: body ? 'POST' : 'GET',
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });
    const answer = await reply.json();
    assert.ok(reply.ok, JSON.stringify(answer));
    return answer.data;
  }

  return {
    env: { MURMUR_URL: url, MURMUR_TOKEN: token },

    /** What `murmur dev` printed for a host: its block, where it goes, its headless command. */
    snippet(title, program) {
      const block = new RegExp(`^${title}(?:, in ~/(\\S+))?:\\n\\n((?:  .*\\n)+)`, 'm');
      const [, file, text] = block.exec(welcome);
      const [headless] = new RegExp(`^  ${program} .*"$`, 'm').exec(welcome);
      return { file, text, headless };
    },

    /** A pipeline whose schema no provider takes as it is. `answer` does its next run's task. */
    async offer(id) {
      const named = (key) => ({ required: [key], properties: { [key]: { type: 'string' } } });
      await send('/pipelines', {
        id,
        initial_input: { anyOf: [named('place'), named('bird')] },
        subtasks: [{ id: 'work', instructions: 'Do it.', output_schema: {} }],
        final_output: { composes: ['work.*'] },
      });
      return {
        async answer(resultOf) {
          const task = await send('/work/next?wait_seconds=1');
          if (task) await send(`/work/${task.claim}/result`, { result: resultOf(task.input) });
        },
      };
    },

    /** A run with a task for each of `items`, or one for the input. It ends with the test `t`. */
    async start(t, input) {
      const id = `p-${randomUUID()}`;
      const work = { id: 'work', instructions: 'Do it.', output_schema: {}, max_attempts: 2 };
      const subtasks = [{ ...work, ...(input.items && { for_each: 'init.items' }) }];
      await send('/pipelines', {
        id,
        initial_input: {},
        subtasks,
        final_output: { composes: [input.items ? 'all: work[*]' : 'work.*'] },
      });
      const { run_id } = await send(`/pipelines/${id}/runs`, { initial_input: input });
      t.after(() => send(`/v1/runs/${run_id}/cancel`, {}).catch(() => undefined));
      return {
        id: run_id,
        tasks: async () => (await send(`/runs/${run_id}/tasks`)).tasks,
      };
    },
  };
}
