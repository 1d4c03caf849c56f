// Random pipelines, and what they must give by a plain reading of the language. Shares no code
// with the product.
import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { pipeline } from './definitions.js';

const hash = (...parts) =>
  createHash('sha256').update(JSON.stringify(parts)).digest().readUInt16BE();

/** What every scripted agent answers: it depends on all of the task's input. */
export function resultFor(id, input) {
  const fields = Object.entries(input).sort(([a], [b]) => a.localeCompare(b));
  const n = hash(id, fields);
  return { n, list: Array.from({ length: n % 3 }, (_, at) => ({ key: (n + at) % 7 })) };
}

/** A task that every agent gives up on. Only subtasks with `on_failure: skip` have them. */
export const isHopeless = (subtask, input) =>
  subtask.on_failure === 'skip' && resultFor(subtask.id, input).n % 4 === 0;

const nodes = fc.record({
  needs: fc.array(fc.nat(), { maxLength: 2 }),
  parent: fc.option(fc.nat(), { freq: 2 }),
  skips: fc.option(fc.nat(), { freq: 2 }),
  optional: fc.boolean(),
  gate: fc.nat(6).map((n) => n === 0),
});

export const definitions = fc.array(nodes, { minLength: 2, maxLength: 7 }).map((drawn) => {
  const subtasks = [];
  const composes = [];
  const templates = new Set();
  drawn.forEach(({ needs, parent, skips, optional, gate }, at) => {
    const id = `s${at}`;
    const spawner = at > 0 && parent !== null && subtasks[parent % at];
    const isTemplate = spawner && !spawner.spawns && !spawner.gate;
    const earlier = subtasks.filter((other) => !isTemplate || other !== spawner).map((it) => it.id);
    const pick = (n) => earlier[n % earlier.length];
    const subtask = { id, requires: earlier.length ? [...new Set(needs.map(pick))] : [] };
    if (isTemplate) {
      spawner.spawns = { for_each: 'list', template: id, bind_as: 'element' };
      templates.add(id);
      if (!templates.has(spawner.id)) composes.push(`zip_${id}: ${spawner.id}.list × ${id}.*`);
    }
    const plain = subtask.requires.find((need) => !templates.has(need));
    const tested = isTemplate ? 'item.key' : plain && `${plain}.n`;
    if (skips !== null && tested)
      subtask.skip_if = { '===': [{ '%': [{ var: [tested, 1] }, 3] }, skips % 3] };
    if (gate) subtask.gate = 'approval';
    else {
      Object.assign(subtask, { claim_ttl: '2s', max_attempts: 2, max_invalid_results: 2 });
      subtask.output_schema = { type: 'object', required: ['n'] };
    }
    // A task that is skipped after random faults would make the output depend on them.
    if (optional && !gate) Object.assign(subtask, { on_failure: 'skip', claim_ttl: '10m' });
    composes.push(isTemplate ? `${id}: ${id}[*]` : `${id}: ${id}.*`);
    subtasks.push(subtask);
  });
  composes.push(`lists: flatten([${subtasks.map(({ id }) => id).join(', ')}].list)`);
  return pipeline(subtasks, { composes });
});

export function evaluate({ subtasks }, init) {
  const tasks = {};
  const seen = {};
  const output = {};
  for (const subtask of subtasks) {
    const { id, requires, skip_if: skipIf } = subtask;
    const parent = subtasks.find(({ spawns }) => spawns?.template === id);
    const given = Object.fromEntries(requires.map((need) => [need, seen[need]]));
    const outputOf = (input, item) => {
      if (skipIf) {
        const [
          {
            '%': [
              {
                var: [path],
              },
            ],
          },
          remainder,
        ] = skipIf['==='];
        const [name, field] = path.split('.');
        if (({ ...seen, item }[name][field] ?? 1) % 3 === remainder) return {};
      }
      if (subtask.gate) return { approved: true };
      return isHopeless(subtask, input) ? {} : resultFor(id, input);
    };
    const elements = parent && tasks[parent.id].flatMap(({ list = [] }) => list);
    tasks[id] = elements?.map((element) => outputOf({ ...given, element }, element)) ?? [
      outputOf({ ...init, ...given }),
    ];
    output[id] = seen[id] = parent ? tasks[id] : tasks[id][0];
    if (parent && !Array.isArray(seen[parent.id])) {
      output[`zip_${id}`] = elements.map((element, at) => ({ ...tasks[id][at], ...element }));
    }
  }
  return {
    ...output,
    lists: Object.values(tasks)
      .flat()
      .flatMap(({ list = [] }) => list),
  };
}
