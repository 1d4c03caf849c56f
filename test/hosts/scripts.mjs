// What the scripted model does. A script is a generator: it yields a call, and gets the reply as
// the host passed it on. Each request plays it from the start, so one serves many tasks at a time.

/** Makes a script for `startModel`. */
export function playing(generator) {
  return ({ tools, results }) => {
    const steps = generator();
    let step = steps.next();
    for (const result of results) if (!step.done) step = steps.next(envelopeIn(result));
    if (step.done)
      return typeof step.value === 'object' ? step.value : { text: step.value ?? 'Done.' };
    const [name, args] = step.value;
    const tool = tools.find((offered) => offered.name.endsWith(name));
    return tool ? { tool, args } : { text: `I was not offered ${name}.` };
  };
}

/** Hosts put words of their own around a reply. One that they have cut is no JSON. */
function envelopeIn(text) {
  try {
    return JSON.parse(text.slice(text.indexOf('{"ok"'), text.lastIndexOf('}') + 1));
  } catch {
    return { ok: false, text };
  }
}

/** Reads two pages and the last of `input.text`, and answers with what it saw. */
export function* readToTheEnd() {
  const { data: task, left_out } = yield ['pull_task', {}];
  if (!task) return 'I got no task.';
  const { claim } = task;
  const { pointer, chars } = left_out.find((part) => part.pointer === '/input/text');
  const read = (offset) => ['task_tool', { claim, subcommand: 'read', args: { pointer, offset } }];
  const { data: first } = yield read(0);
  const { data: second } = yield read(first?.next_offset);
  const { data: last } = yield read(chars - 100);
  const result = { start: first && second && first.text + second.text, end: last?.text };
  yield ['submit_result', { claim, result }];
  // As the server's instructions say, though a token for one claim has ended by now.
  yield ['pull_task', {}];
}

/** Answers each task with what `answer` makes of it. */
export const answering = (answer) =>
  function* () {
    const { data: task } = yield ['pull_task', {}];
    if (!task) return 'I got no task.';
    yield ['submit_result', { claim: task.claim, result: answer(task) }];
    yield ['pull_task', {}];
  };

export const refusal = (status, error) => ({ status, body: { type: 'error', error } });

export const BAD_REQUEST = refusal(400, {
  code: 400,
  type: 'invalid_request_error',
  status: 'INVALID_ARGUMENT',
  message: 'The content was flagged.',
});
