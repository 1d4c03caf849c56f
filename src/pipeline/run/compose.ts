import { arrayOf, elements, type JsonText, members, objectOf } from '../../base/json-text.js';
import { type Limits, requireSize, tooLarge } from '../../base/limits.js';
import type { ComposeRule, Outputs, Pipeline, TaskOutput } from '../model/model.js';
import { EVERY, type Place } from './needs.js';

interface Composing {
  pipeline: Pipeline;
  tasksOf: (id: string) => readonly TaskOutput[];
  /** The top-level fields of an output, cut once however many rules read them. */
  fieldsOf: (task: TaskOutput | undefined) => ReadonlyMap<string, JsonText>;
  /** Counts text on its way into the output, and throws once there is too much. */
  counted: (text: JsonText) => JsonText;
}

const WHAT = "The run's output";
const NO_FIELDS: ReadonlyMap<string, JsonText> = new Map();

// A visit that copies nothing still takes time, and rules times tasks can reach billions.
const BYTES_PER_VISIT = 8;

/** The parts of the subtasks' outputs that `compose` reads. `init` stands for one of them. */
export function composePlaces({ composes, subtasks }: Pipeline): Place[] {
  const first = (id: string): Place => (subtasks.get(id)?.isFanOut ? [id, '0'] : [id]);
  const each = (id: string): Place => (subtasks.get(id)?.isFanOut ? [id, EVERY] : [id]);
  return composes.flatMap((rule): Place[] => {
    switch (rule.kind) {
      case 'spread':
        return [[...first(rule.subtask), { prefix: rule.prefix }]];
      case 'field':
        return [first(rule.subtask).concat(rule.field ?? [])];
      case 'all':
        return [[rule.template]];
      case 'flatten':
        return rule.subtasks.map((id) => [...each(id), rule.field, EVERY]);
      case 'zip':
        return [[...each(rule.subtask), rule.list], [rule.template]];
    }
  });
}

/** The run's output. What a later rule overwrites counts towards `composedBytes` as well. */
export function compose(pipeline: Pipeline, outputs: Outputs, limits: Limits): JsonText {
  const cut = new Map<TaskOutput, ReadonlyMap<string, JsonText>>();
  let room = limits.composedBytes;
  let visits = Math.max(limits.composedBytes / BYTES_PER_VISIT, 1_000_000);
  const visit = (count: number): void => {
    if ((visits -= count) < 0) throw tooLarge('The work of composing', limits, 'composedBytes');
  };
  const composing: Composing = {
    pipeline,
    tasksOf(id) {
      const tasks = outputs.get(id) ?? [];
      visit(tasks.length);
      return tasks;
    },
    fieldsOf(task) {
      if (!task) return NO_FIELDS;
      if (!cut.has(task)) cut.set(task, members(task.output) ?? NO_FIELDS);
      visit(cut.get(task)!.size);
      return cut.get(task)!;
    },
    counted(text) {
      visit(1);
      if ((room -= text.length) < 0) throw tooLarge(WHAT, limits, 'composedBytes');
      return text;
    },
  };
  const fields = new Map<string, JsonText>();
  for (const rule of pipeline.composes) {
    for (const [key, text] of apply(rule, composing)) fields.set(key, text);
  }
  const output = objectOf(fields);
  requireSize(WHAT, output, limits, 'composedBytes');
  return output;
}

function apply(rule: ComposeRule, composing: Composing): [string, JsonText][] {
  const { tasksOf, fieldsOf, counted } = composing;
  switch (rule.kind) {
    case 'spread':
      return [...fieldsOf(tasksOf(rule.subtask)[0])]
        .filter(([key]) => key.startsWith(rule.prefix))
        .map(([key, text]) => [key, counted(text)]);
    case 'field': {
      const [first] = tasksOf(rule.subtask);
      const text = rule.field === undefined ? first?.output : fieldsOf(first).get(rule.field);
      return text === undefined ? [] : [[rule.key, counted(text)]];
    }
    case 'all':
      return [[rule.key, arrayOf(tasksOf(rule.template).map(({ output }) => counted(output)))]];
    case 'flatten':
      return [
        [rule.key, arrayOf(rule.subtasks.flatMap((id) => listed(id, rule.field, composing)))],
      ];
    case 'zip':
      return [[rule.key, arrayOf(zip(rule, composing))]];
  }
}

/** The insides of each task's array: joining these joins the arrays, with no need to cut them. */
function listed(id: string, field: string, { tasksOf, fieldsOf, counted }: Composing): JsonText[] {
  return tasksOf(id).flatMap((task) => {
    const list = fieldsOf(task).get(field);
    const inside = list?.[0] === '[' ? list.slice(1, -1).trim() : '';
    return inside ? [counted(inside)] : [];
  });
}

/** Where the subtask is itself a template, the lists of all its tasks follow one another. */
function zip(rule: ComposeRule & { kind: 'zip' }, composing: Composing): JsonText[] {
  const { pipeline, tasksOf, fieldsOf, counted } = composing;
  const spawned = tasksOf(rule.template);
  const isChild = isMadeFor(pipeline, rule);
  const byPath = new Map(spawned.map((task) => [task.path.join(), task]));
  const merged: JsonText[] = [];
  for (const parent of tasksOf(rule.subtask)) {
    elements(fieldsOf(parent).get(rule.list) ?? 'null')?.forEach((element, index) => {
      const task = isChild ? byPath.get([...parent.path, index].join()) : spawned[merged.length];
      const own = members(element);
      const both = own && objectOf(new Map([...fieldsOf(task), ...own]));
      merged.push(counted(both ?? task?.output ?? '{}'));
    });
  }
  return merged;
}

/** Whether the tasks on the right of `×` were made for the list on its left. */
function isMadeFor({ subtasks }: Pipeline, rule: ComposeRule & { kind: 'zip' }): boolean {
  const { id, parent, step } = subtasks.get(rule.template)!;
  const list = subtasks.get(step?.of ?? id)!.forEach?.list;
  if (typeof list !== 'object') return parent?.id === rule.subtask;
  return list.from === rule.subtask && list.path.join('.') === rule.list;
}
