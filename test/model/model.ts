// A run, by a plain reading of the language. It shares no code with the product.
//
// A `lane` is one element of a fan-out, or the whole of any other subtask. It has a `slot` for each
// of its steps, or for the subtask itself, and a slot holds the task of the current revision.
import { isFanOut, membersOf, namedBy, needsOf, ownerOf, parentOf, withSteps } from './order.js';

/** A judge's redos so far, and those that an outer loop has struck off. */
const FRESH = { redos: 0, forgiven: 0 };

/** The run is plain data, so that a copy can try an answer out. `met` names the rules it has used. */
export function begin({ definition, init, prior }) {
  const run = { all: definition.subtasks, init, prior, lanes: {}, tasks: [], met: new Set() };
  return advance(Object.assign(run, { status: 'running' }));
}

/** `answer` is `{result}`, `{approve}` with any `comment`, `{spoil: REASON}` or `{release}`. */
export function answer(run, serial, { result, approve, comment, spoil }) {
  const task = run.tasks[serial];
  const place = placeOf(run, task);
  const limit = place.part.max_attempts ?? place.owner.max_attempts;
  if (result || approve) finish(place, result ?? { approved: true });
  else if (approve === false) reject(place, comment ?? null);
  else if (spoil && ++task.attempts === limit) fail(place, spoil);
  return advance(run);
}

/** What failed is asked again, and attempts are counted afresh. */
export function retry(run) {
  for (const task of run.tasks) task.attempts = 0;
  return advance(Object.assign(run, { status: 'running', reason: undefined }));
}

export const isOver = (task) => task !== undefined && task.status !== 'due';

export function isSettled(run, subtask) {
  const parent = parentOf(run.all, subtask);
  const ended = (lane) => (subtask.steps ? lane.end : isOver(lane.slots[subtask.id].task));
  return Boolean(run.lanes[subtask.id]?.every(ended)) && (!parent || isSettled(run, parent));
}

export function rowOf(owner, { element, slots, end }) {
  const shown = owner.steps.filter(({ id }) => slots[id].task?.status === 'done');
  const outputs = Object.fromEntries(shown.map(({ id }) => [id, slots[id].task.output]));
  return { [owner.bind_as ?? 'item']: element, ...end, ...outputs };
}

/** What others see under this id, once it is settled. */
function outputOf(run, id) {
  const owner = ownerOf(run.all, id);
  const lanes = run.lanes[owner.id];
  if (owner.steps && owner.id === id) return lanes.map((lane) => rowOf(owner, lane));
  const outputs = lanes.flatMap(({ slots }) => slots[id].task?.output ?? []);
  return isFanOut(run.all, owner) ? outputs : outputs[0];
}

function advance(run) {
  for (let known = -1; known !== run.tasks.length;) {
    known = run.tasks.length;
    for (const owner of run.all) {
      if (run.status !== 'running') return run;
      if (!needsOf(run.all, owner).every((need) => isSettled(run, need))) continue;
      run.lanes[owner.id] = lanesOf(run, owner);
      for (const lane of run.lanes[owner.id]) openNext(run, owner, lane);
    }
  }
  if (run.all.every((subtask) => isSettled(run, subtask))) run.status = 'completed';
  return run;
}

function lanesOf(run, owner) {
  const laneFor = (element) => ({
    element,
    slots: Object.fromEntries(withSteps(owner).map(({ id }) => [id, { ...FRESH }])),
  });
  const { for_each: source } = owner;
  const parent = parentOf(run.all, owner);
  if (parent) {
    const finished = (run.lanes[parent.id] ?? []).map(({ slots }) => slots[parent.id].task);
    return finished
      .filter(isOver)
      .flatMap((task) => (task.spawned ??= (task.output.list ?? []).map(laneFor)));
  }
  if (run.lanes[owner.id]) return run.lanes[owner.id];
  if (typeof source !== 'string') return (source ?? [undefined]).map(laneFor);
  const [name] = source.split('.');
  const list = read(source, { [name]: name === 'init' ? run.init : outputOf(run, name) });
  return (list ?? []).map(laneFor);
}

function openNext(run, owner, lane) {
  if (lane.end) return;
  const whole = { run, owner, lane, part: owner };
  if (owner.steps && holds(whole, owner.skip_if)) return endRow(whole, { status: 'done' });
  const part = (owner.steps ?? [owner]).find(({ id }) => !isOver(lane.slots[id].task));
  const slot = part && lane.slots[part.id];
  if (!slot || slot.task) return;
  const place = { run, owner, lane, part, slot };
  const [serial, input, { revision }] = [run.tasks.length, inputOf(place), slot];
  slot.task = { serial, id: part.id, gate: part.gate, input, revision, attempts: 0, status: 'due' };
  run.tasks.push(slot.task);
  const known = run.prior[`${part.id}[key=${lane.element?.key}]`] ?? run.prior[part.id];
  if (known && !revision) finish(note(place, 'pre-filled'), known);
  else if (holds(place, part.skip_if)) skip(place, 'skip_if');
  else if (part.timeout ?? part.claim_ttl) {
    // Nobody answers these. The model does not wait for the clock, as the driver must.
    slot.task.lapses = true;
    fail(place, part.gate ? 'GATE_TIMEOUT' : 'CLAIM_EXPIRED');
  }
}

function inputOf({ run, owner, lane, part }) {
  const names = [...(owner.requires ?? []), ...namedBy(run.all, part)];
  const given = Object.fromEntries(names.map((name) => [name, outputOf(run, name)]));
  if (!isFanOut(run.all, owner)) return { ...run.init, ...given };
  for (const { as } of owner.inputs ?? []) given[as] = run.init.tag;
  for (const { id } of owner.steps?.slice(0, Math.max(owner.steps.indexOf(part), 0)) ?? [])
    given[id] = lane.slots[id].task.output;
  const name = parentOf(run.all, owner)?.spawns.bind_as ?? owner.bind_as ?? 'item';
  return { [name]: lane.element, ...given };
}

function finish(place, output) {
  const { owner, part, slot } = place;
  Object.assign(slot.task, { status: 'done', output });
  if (holds(place, part.redo?.if, output)) {
    if (holds(place, part.stop_if, output)) note(place, 'redo before stop_if');
    if (!redo(place, output)) fail(place, 'REDO_EXHAUSTED');
  } else if (!holds(place, part.stop_if, output)) goOn(place);
  else if (owner.steps) endRow(place, { status: 'stopped' });
  else Object.assign(note(place, 'stop of the run').run, { status: 'stopped', stopper: owner.id });
}

function skip(place, why) {
  Object.assign(place.slot.task, { status: 'skipped', output: {} });
  goOn(note(place, why));
}

function goOn(place) {
  if (place.part === place.owner.steps?.at(-1)) endRow(place, { status: 'done' });
}

function endRow(place, end) {
  const { owner, lane } = note(place, `row ${end.reason ?? end.status}`);
  lane.end = end;
  if (holds({ ...place, part: owner }, owner.stop_if, rowOf(owner, lane)))
    Object.assign(note(place, 'stop of the run').run, { status: 'stopped', stopper: owner.id });
}

function reject(place, comment) {
  const { owner, part, slot } = place;
  Object.assign(slot.task, { status: 'done', output: { approved: false } });
  if (part.redo && redo(place, comment)) return;
  if (part.redo) note(place, 'exhausted gate');
  if (owner.steps) endRow(place, { status: 'rejected' });
  else failRun(place, 'GATE_REJECTED');
}

function fail(place, reason) {
  const { owner, part, slot } = place;
  if (![owner, part].some((it) => it.on_failure === 'skip')) return failRun(place, reason);
  if (!owner.steps) return skip(place, `skip after ${reason}`);
  if (reason !== 'REDO_EXHAUSTED') Object.assign(slot.task, { status: 'skipped', output: {} });
  endRow(place, { status: 'failed', reason });
}

function failRun(place, reason) {
  // The retry that follows gives this judge its redos afresh.
  if (['REDO_EXHAUSTED', 'GATE_REJECTED'].includes(reason)) Object.assign(place.slot, FRESH);
  Object.assign(place.slot.task, { status: 'due', output: undefined });
  Object.assign(note(place, `retry after ${reason}`).run, { status: 'failed', reason });
}

/** Answers false if the judge has no redo left. */
function redo(place, feedback) {
  const { run, owner, lane, part, slot } = place;
  if (slot.redos === (part.redo.max ?? 3)) return false;
  const used = slot.redos + 1;
  if (used + slot.forgiven > (part.redo.max ?? 3)) note(place, 'an inner loop has its max afresh');
  note(place, `redo by ${part.gate === 'approval' ? 'a gate' : 'a judge'}`);
  for (const { id } of membersOf(run.all, part)) {
    const member = (owner.steps || id === part.id ? lane : run.lanes[id][0]).slots[id];
    if (member !== slot) member.forgiven = member.redos;
    const number = (member.revision?.number ?? 0) + 1;
    member.revision = { number, previous: member.task.output, feedback };
    member.task.status = 'superseded';
    Object.assign(member, { task: undefined, redos: 0 });
  }
  slot.redos = used;
  return true;
}

function placeOf(run, task) {
  const owner = ownerOf(run.all, task.id);
  const lane = run.lanes[owner.id].find(({ slots }) => slots[task.id].task === task);
  const part = withSteps(owner).find(({ id }) => id === task.id);
  return { run, owner, lane, part, slot: lane.slots[task.id] };
}

function note(place, rule) {
  const { run, owner } = place;
  const where = owner.steps ? 'steps' : isFanOut(run.all, owner) ? 'fan-out' : 'top level';
  run.met.add(`${where}: ${rule}`);
  return place;
}

/** `own` is the output that a condition may read by its subtask's id. */
function holds(place, rule, own) {
  if (!rule) return false;
  const { run, lane, part } = place;
  return evaluate(rule, { ...inputOf(place), init: run.init, item: lane.element, [part.id]: own });
}

function evaluate(rule, scope) {
  if (typeof rule !== 'object') return rule;
  if (rule.var) return read(rule.var[0], scope) ?? rule.var[1];
  const [a, b] = Object.values(rule)[0].map((operand) => evaluate(operand, scope));
  return '%' in rule ? a % b : a === b;
}

const read = (path, scope) => path.split('.').reduce((value, name) => value?.[name], scope);
