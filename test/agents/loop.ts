import { doTask } from '../../src/agents/loop/do-task.js';
import { DEFAULT_LIMITS } from '../../src/base/limits.js';
import { compileSchema } from '../../src/pipeline/schema/compile.js';

export const COUNT = {
  type: 'object',
  required: ['count'],
  properties: { count: { type: 'integer' } },
};
export const CONTENT = {
  type: 'object',
  required: ['content'],
  properties: { content: { type: 'string' } },
};

const text = (value) => (typeof value === 'string' ? value : JSON.stringify(value));

export const offered = (name: string, schema = { type: 'object' }, after = []) => ({
  name,
  help: `Does ${name}.`,
  inputSchema: text(schema),
  after,
});

/**
 * Runs the loop alone, on a desk that checks results and keeps what it is sent. `answer` gives the
 * data of a subcommand's reply. Answers with all that happened, and `error` if the loop threw.
 */
export async function runLoop(ask, models, options = {}) {
  const { input = {}, output = COUNT, task, agent, saved = [], answer = () => 'fine' } = options;
  const schema = compileSchema(text(output), DEFAULT_LIMITS);
  const seen = { calls: [], results: [], appends: [], text: '', tools: [] };
  const job = {
    agent: { models, maxRounds: 16, ...agent },
    task: {
      instructions: 'Count the sheep.',
      input: text(input),
      outputSchema: schema.text,
      subcommands: [],
      ...task,
    },
    extraTools: options.extraTools ?? [],
    ask,
    desk: {
      async call(name, args, maxChars) {
        seen.calls.push([name, args]);
        return JSON.stringify({ ok: true, data: answer(name, args, maxChars) });
      },
      async submit(result) {
        seen.results.push(result);
        const errors = schema.check(result).map(({ pointer, message }) => `${pointer} ${message}`);
        return JSON.stringify({ ok: errors.length === 0, errors });
      },
      ...options.desk,
    },
    transcript: {
      saved,
      append: async (entries) => void seen.appends.push(JSON.parse(JSON.stringify(entries))),
    },
    watcher: {
      text: (more) => (seen.text += more),
      toolStarted: ({ name }) => seen.tools.push(`start ${name}`),
      toolDone: ({ name, ok }) => seen.tools.push(`${ok ? 'done' : 'failed'} ${name}`),
    },
    signal: options.signal ?? new AbortController().signal,
  };
  const end = await doTask(job).then(
    (ending) => ({ ending }),
    (error) => ({ error }),
  );
  return { ...seen, ...end, entries: seen.appends.flat() };
}
