// Plays a script against the real thing, and throws at the first difference from the model.
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../support/eventually.js';

/**
 * `world` has the publisher's client as `api`, `send(path, body)` for results, `kill(runId, how)`
 * and `turned()`, which is called after each turn. `sql(text, values)` reads the database.
 */
export async function play(world, script) {
  const { definition, init, prior, seed } = script;
  const { api } = world;
  const pipeline = { id: `seed-${seed}`, ...definition };
  const runId = await api.start(pipeline, init, { prior_outputs: prior });
  // `held` has the claims and the gates' target ids, by the model's serial number.
  const game = { ...world, runId, definition, held: new Map(), answered: new Set() };
  for (const [at, turn] of script.turns.entries()) {
    await takeTurn(game, turn).catch((error) => {
      throw new Error(`Turn ${at} of ${runId}: ${error.message}`, { cause: error });
    });
    world.turned();
  }
  await look(game, { ...script.last, thorough: true });
  const run = await api.until(runId, { status: 'completed' });
  expect(run.final_output).toEqual(script.output);
  expect(summary(await api.tasks(runId))).toEqual(summary(script.tasks));
}

async function takeTurn(game, turn) {
  const { api, runId, held } = game;
  await look(game, turn);
  if (turn.kill) await game.kill(runId, turn.kill);
  await Promise.all(turn.answers.map((answer) => give(game, answer)));
  if (!turn.fatal) return;
  const { target_id } = held.get(turn.fatal.task.serial);
  await give(game, turn.fatal);
  // A retry asks again, and may keep the target: it is the same revision.
  game.answered.delete(target_id);
  await eventually(async () => {
    const { body } = await api.get(`/v1/runs/${runId}`);
    expect(body).toMatchObject({ status: 'failed', reason_code: turn.reason });
  }, 60_000);
  expect(await pull(game)).toBeNull();
  await checkInbox(game);
  expect((await api.steer(runId, 'retry')).status).toBe(200);
  held.clear();
}

/** Takes what is offered. All of it must be due, and in a thorough look all that is due must come. */
async function look(game, turn) {
  const { held } = game;
  const needed = turn.thorough ? turn.due : turn.answers.map(({ task }) => task);
  const missing = () => needed.filter(({ serial }) => !held.has(serial));
  const hasEnough = () => !turn.thorough && missing().length === 0;
  const deadline = Date.now() + 60_000;
  for (let lapsed = false; !lapsed && !hasEnough(); lapsed || (await sleep(200))) {
    if (Date.now() > deadline) throw new Error(`Did not lapse: ${JSON.stringify(turn.timed)}`);
    lapsed = await haveLapsed(game, turn.timed);
    for (let task; !hasEnough() && (task = await pull(game));) take(game, turn, task);
  }
  if (turn.thorough) await readGates(game, turn);
  await checkInbox(game);
  if (missing().length > 0) throw new Error(`Never offered: ${JSON.stringify(missing())}`);
}

async function pull({ api, runId }) {
  return eventually(() => api.pull(runId), 60_000);
}

/** `timed` is every task so far of the steps whose time runs out, whether it has lapsed or not. */
async function haveLapsed({ api, runId }, timed) {
  if (timed.length === 0) return true;
  const ended = (await api.tasks(runId)).filter(
    ({ subtask_id, status }) =>
      timed.some(({ id }) => id === subtask_id) &&
      !['ready', 'claimed', 'waiting'].includes(status),
  );
  return ended.length >= timed.length;
}

function take({ held }, { due, timed }, offered) {
  const { subtask_id: id, input, revision, attempt } = offered;
  const fits = (task) =>
    !task.gate &&
    !held.has(task.serial) &&
    isSame([id, input, revision, attempt], [task.id, task.input, task.revision, task.attempts + 1]);
  const task = [...due, ...timed.filter(({ lapses }) => lapses)].find(fits);
  if (!task) refuse({ id, input, revision, attempt }, due);
  held.set(task.serial, offered);
}

async function readGates({ api, runId, held, answered }, { due }) {
  const unmatched = new Set(due.filter(({ gate }) => gate));
  for (const { subtask_id: id, input, target_id } of (await api.run(runId)).awaiting) {
    const task = [...unmatched].find((it) => it.id === id && isSame(it.input, input));
    if (!task) refuse({ id, input }, due);
    if (answered.has(target_id)) throw new Error(`A later revision of ${id} reuses ${target_id}.`);
    unmatched.delete(task);
    held.set(task.serial, { target_id });
  }
  for (const { serial } of unmatched) held.delete(serial);
}

/** Triggers keep the inbox, which at any one moment must hold the open gates and no others. */
async function checkInbox({ sql, runId, definition }) {
  const gates = await sql(
    `select t.subtask_id, q.kind, q.step_of, t.gate_until = q.gate_until as agree
     from (select * from tasks where run_id = $1 and gate_until is not null) t
     full join (select * from open_questions where run_id = $1) q using (id)`,
    [runId],
  );
  const subtasks = definition.subtasks.flatMap((subtask) => [
    subtask,
    ...(subtask.steps ?? []).map((step) => ({ ...step, of: subtask.id })),
  ]);
  for (const { subtask_id, ...listed } of gates) {
    const subtask = subtasks.find(({ id }) => id === subtask_id);
    expect(listed).toEqual({ kind: subtask?.gate, step_of: subtask?.of ?? null, agree: true });
  }
}

/** As JSON, whatever the order of keys. Under jest, a clone never has the prototypes of a literal. */
function isSame(a, b) {
  const sorted = (_, value) =>
    value && typeof value === 'object' && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([x], [y]) => x.localeCompare(y)))
      : value;
  return JSON.stringify(a, sorted) === JSON.stringify(b, sorted);
}

function refuse(offered, due) {
  throw new Error(`Offered: ${JSON.stringify(offered)}\nDue: ${JSON.stringify(due)}`);
}

async function give(game, { task, result, approve, comment, spoil, release }) {
  const { api, runId, held } = game;
  const { claim, target_id } = held.get(task.serial);
  held.delete(task.serial);
  if (task.gate) {
    const action = result ? 'submit_input' : approve ? 'approve' : 'reject';
    const reply = await api.steer(runId, 'signal', { action, target_id, comment, payload: result });
    expect(reply).toMatchObject({ status: 200 });
    game.answered.add(target_id);
  } else if (release || spoil === 'AGENT_BLOCKED') {
    await api.data(api.tool({ claim }, release ? 'release' : 'blocked', { reason: 'Dice.' }));
  } else if (spoil) expect((await api.submit({ claim }, {})).body.ok).toBe(false);
  else {
    const { body } = await game.send(`/work/${claim}/result`, { result });
    if (!body.accepted && !body.data?.already_accepted) throw new Error(JSON.stringify(body));
  }
}

/** The task list without its order. */
function summary(tasks) {
  const shown = ({ status, output }) => (status === 'skipped' ? '' : JSON.stringify(output));
  return tasks.map((task) => `${task.subtask_id} ${task.status} ${shown(task)}`).sort();
}
