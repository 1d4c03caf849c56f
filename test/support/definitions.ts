let count = 0;

/** A definition with a fresh id. Each subtask gets instructions and an open schema by default. */
export function pipeline(subtasks, finalOutput = {}, more = {}) {
  return {
    id: `pipeline-${++count}`,
    initial_input: { type: 'object' },
    subtasks: subtasks.map((subtask) => ({
      instructions: `Do ${subtask.id}.`,
      ...(subtask.gate !== 'approval' && { output_schema: { type: 'object' } }),
      ...subtask,
    })),
    final_output: { composes: [`${subtasks[0].id}.*`], ...finalOutput },
    ...more,
  };
}

export const oneStep = (subtask = {}, finalOutput = {}) =>
  pipeline([{ id: 'only', ...subtask }], finalOutput);

export const threeSteps = (finalOutput = {}) =>
  pipeline(
    [{ id: 'first' }, { id: 'second', requires: ['first'] }, { id: 'third', requires: ['second'] }],
    { composes: ['first.*', 'second.*', 'third.*'], ...finalOutput },
  );

/** `split` lists `items`, and `each` runs once for each of them, as `element`. */
export const fanOut = (each = {}, finalOutput = {}) =>
  pipeline(
    [
      { id: 'split', spawns: { for_each: 'items', template: 'each', bind_as: 'element' } },
      { id: 'each', ...each },
    ],
    { composes: ['results: each[*]'], ...finalOutput },
  );

export const numbers = (length) => Array.from({ length }, (_, at) => at);

/** A `skip_if` that holds. */
export const ALWAYS = { '===': [1, 1] };
