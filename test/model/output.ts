// The output and the tasks of a run of the model, which has completed or stopped.
import { isOver, isSettled, rowOf } from './model.js';
import { ancestorsOf, isFanOut, membersOf, withSteps } from './order.js';

export function finalOutput(run) {
  const covered = coveredSubtasks(run);
  const output = { tag: run.init.tag };
  for (const subtask of run.all) {
    const opened = run.lanes[subtask.id] ?? [];
    const lanes = covered.has(subtask) ? [] : opened.map((lane) => uncovered(run, subtask, lane));
    for (const { id } of withSteps(subtask)) {
      const tasks = lanes.flatMap(({ slots }) => slots[id].task ?? []);
      const outputs = tasks.map((task) => task.output ?? {});
      output[id] = isFanOut(run.all, subtask) ? outputs : (outputs[0] ?? {});
    }
    if (subtask.steps) output[subtask.id] = lanes.map((lane) => rowOf(subtask, lane));
  }
  return output;
}

/** A stop skips what is due, and gives a skipped task to each plain subtask that it leaves none. */
export function finalTasks({ all, lanes, tasks }) {
  const isLeftOut = (it) => !isFanOut(all, it) && !lanes[it.id]?.[0].slots[it.id].task;
  return [...tasks, ...all.filter(isLeftOut)].map(({ id, status = 'due', output }) =>
    status === 'due' ? { subtask_id: id, status: 'skipped' } : { subtask_id: id, status, output },
  );
}

/** Those whose output a gate has not let through, or a judge might still have sent back. */
function coveredSubtasks(run) {
  const covered = new Set();
  const cover = (subtasks, by) => {
    for (const subtask of subtasks) covered.add(subtask);
    const tasks = run.tasks.filter(({ id }) => subtasks.some((it) => it.id === id));
    if (tasks.some(({ status }) => status === 'done')) run.met.add(`stop: covered by ${by}`);
  };
  for (const subtask of run.all.filter((it) => !isSettled(run, it))) {
    // A fan-out redoes task by task, so a task that has passed is out of its loop.
    if (subtask.redo && !isFanOut(run.all, subtask)) cover(membersOf(run.all, subtask), 'a loop');
    for (const gate of withSteps(subtask).filter((part) => part.gate)) {
      const named = [subtask, gate].flatMap(({ requires = [] }) => requires);
      const isExempt = ({ id }) => id === run.stopper && !named.includes(id);
      const before = ancestorsOf(run.all, subtask).filter((it) => !isExempt(it));
      cover(before, 'a gate');
    }
  }
  return covered;
}

/** An unfinished row stops, less its steps before a gate or in a loop that it has not passed. */
function uncovered(run, { steps }, lane) {
  if (!steps || lane.end) return lane;
  const slots = { ...lane.slots };
  for (const step of steps.filter(({ id }) => !isOver(lane.slots[id].task))) {
    const before = step.gate ? steps.slice(0, steps.indexOf(step)) : [];
    for (const { id } of [...before, ...(step.redo ? membersOf(run.all, step) : [])]) {
      if (slots[id].task?.status === 'done') run.met.add('stop: covered in a row');
      slots[id] = { task: slots[id].task && { status: 'skipped' } };
    }
  }
  run.met.add('stop: unfinished row');
  return { ...lane, slots, end: { status: 'stopped' } };
}
