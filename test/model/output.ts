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
  const [byGate, byLoop] = [[], []];
  for (const subtask of run.all.filter((it) => !isSettled(run, it))) {
    // A fan-out redoes task by task, so a task that has passed is out of its loop.
    if (subtask.redo && !isFanOut(run.all, subtask)) byLoop.push(...membersOf(run.all, subtask));
    for (const gate of withSteps(subtask).filter((part) => part.gate)) {
      const named = [subtask, gate].flatMap(({ requires = [] }) => requires);
      for (const before of ancestorsOf(run.all, subtask)) {
        const isNamed = withSteps(before).some(({ id }) => named.includes(id));
        if (before.id !== run.stopper || isNamed) byGate.push(before);
        if (before.id === run.stopper) run.met.add(`stop: the stopper is named: ${isNamed}`);
      }
    }
  }
  const isDone = ({ id }) => run.tasks.some((task) => task.id === id && task.status === 'done');
  noteCover(run, 'a subtask', byGate.filter(isDone), byLoop.filter(isDone));
  return new Set([...byGate, ...byLoop]);
}

/** An unfinished row stops, less its steps before a gate or in a loop that it has not passed. */
function uncovered(run, { steps }, lane) {
  if (!steps || lane.end) return lane;
  const ahead = steps.filter(({ id }) => !isOver(lane.slots[id].task));
  const byGate = ahead.flatMap((step) => (step.gate ? steps.slice(0, steps.indexOf(step)) : []));
  const byLoop = ahead.flatMap((step) => (step.redo ? membersOf(run.all, step) : []));
  const slots = { ...lane.slots };
  for (const { id } of [...byGate, ...byLoop])
    slots[id] = { task: slots[id].task && { status: 'skipped' } };
  const isDone = ({ id }) => lane.slots[id].task?.status === 'done';
  noteCover(run, 'a step', byGate.filter(isDone), byLoop.filter(isDone));
  if (steps.some(({ id }) => slots[id].task?.status === 'done'))
    run.met.add('stop: a step is kept');
  return { ...lane, slots, end: { status: 'stopped' } };
}

/** A rule counts as met only where the other would not have hidden the same output. */
function noteCover({ met }, what, byGate, byLoop) {
  if (byGate.some((it) => !byLoop.includes(it))) met.add(`stop: a gate covers ${what}`);
  if (byLoop.some((it) => !byGate.includes(it))) met.add(`stop: a loop covers ${what}`);
}
