// The rules of a turn are the same on every front. These tests reach them through the plainest.
import { pipeline } from '../support/definitions.js';

export const user = (id, content = id) => ({ id, role: 'user', content });
export const assistant = (id, content = id) => ({ id, role: 'assistant', content });

/**
 * Posts to a thread and hangs up at the stream's first byte. Answers with `{ runId }`, or with the
 * refusal's `{ status, code, message }`.
 */
export async function post({ url, token }, body) {
  const reply = await fetch(`${url}/v1/ai-sdk/chat`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, accept: 'application/json' },
    body: JSON.stringify({ id: 'chat', ...body }),
  });
  if (reply.ok) {
    await reply.body.cancel();
    return { runId: reply.headers.get('x-murmur-run-id') };
  }
  const { reason_code: code, message } = await reply.json();
  return { status: reply.status, code, message };
}

/** A new publisher whose pipeline a scripted outside agent works on. */
export async function chatWith(world, { subtasks = [{ id: 'reply' }], ...more } = {}) {
  const api = await world.stack.publisher();
  const { id } = await api.register(pipeline(subtasks, { composes: ['reply.*'] }, more));

  const as = (client) => {
    const send = (messages, body) => post(client, { agentId: id, messages, ...body });
    return {
      client,
      send,
      /** A whole turn. Answers with the run's id, and the input that its agent got. */
      async turn(messages, body, content = `Re: ${messages.at(-1).content.slice(0, 20)}`) {
        const { runId, ...refusal } = await send(messages, body);
        expect(refusal).toEqual({});
        const task = await api.pull(runId, 20);
        await api.data(api.submit(task, { content }));
        await api.until(runId, { status: 'completed' });
        return { runId, input: task.input, said: task.input.messages.map((it) => it.content) };
      },
    };
  };

  return {
    id,
    api,
    as,
    ...as(api),
    async asUser(subject_id = 'ada', grant = {}) {
      const { body } = await api.post('/v1/chat-tokens', {
        pipeline_ids: [id],
        subject_id,
        ...grant,
      });
      return as(world.stack.api(body.token));
    },
    /** Oldest first. */
    statuses: async () => (await api.get('/v1/runs')).body.items.map((it) => it.status).reverse(),
    /** Waits for `count` open questions, and answers with their ids. */
    async questions(runId, count = 1) {
      const awaiting = Array(count).fill(expect.anything());
      return (await api.until(runId, { awaiting })).awaiting.map((it) => it.target_id);
    },
  };
}
