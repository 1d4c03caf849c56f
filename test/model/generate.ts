// Random definitions that registration must accept, each with an input and pre-filled outputs.
import { ancestorsOf, isFanOut, membersOf, ownerOf, parentOf, withSteps } from './order.js';

export function generate(dice) {
  const init = { tag: dice.below(600), rows: dice.elements(3), deep: { rows: dice.elements(2) } };
  Object.assign(init, { empty: [], nothing: null });
  const all = [];
  for (let count = 2 + dice.below(4); all.length < count;) addSubtask(dice, all);
  const prior = prefill(dice, all, init);
  const composes = all.flatMap((subtask) =>
    withSteps(subtask).map(({ id }) => `${id}: ${id}${isFanOut(all, subtask) ? '[*]' : '.*'}`),
  );
  const definition = {
    initial_input: { type: 'object' },
    subtasks: all,
    final_output: { composes: [...composes, 'tag: init.tag'] },
  };
  return { definition, init, prior };
}

/** Holds for one value in `odds`, and never where the path finds nothing. */
function oneIn(dice, odds, path) {
  return { '===': [{ '%': [{ var: [path, -1] }, odds] }, dice.below(odds)] };
}

function addSubtask(dice, all) {
  const earlier = [...all];
  const kind = dice.pick(['plain', 'plain', 'plain', 'plain', 'steps', 'steps', 'each', 'spawned']);
  const subtask = { id: `s${all.length}` };
  all.push(subtask);
  const looping = loopMembers(earlier);
  const canSpawn = (it) => !it.steps && !it.spawns && !it.gate && !looping.includes(it);
  const parent = kind === 'spawned' ? dice.pick(earlier.filter(canSpawn)) : undefined;
  const others = earlier.filter((it) => it !== parent);
  const names = others.flatMap(withSteps).map(({ id }) => id);
  const needs = [dice.percent(70) && others.at(-1)?.id, dice.percent(25) && dice.pick(names)];
  subtask.requires = [...new Set(needs.filter(Boolean))];

  const paths = others.filter((it) => !isFanOut(all, it)).map(({ id }) => `${id}.n`);
  if (parent) parent.spawns = { for_each: 'list', template: subtask.id, bind_as: 'element' };
  else if (kind !== 'plain') Object.assign(subtask, forEach(dice, all, earlier));
  const own = isFanOut(all, subtask) ? ['item.n', `${subtask.bind_as ?? 'item'}.n`] : ['init.tag'];
  if (kind === 'steps') addSteps(dice, subtask, own, paths, names);
  else {
    Object.assign(subtask, work(dice, subtask.id, [...own, ...paths], paths.length > 0 ? 35 : 8));
    if (!subtask.gate) Object.assign(subtask, { max_attempts: 2, max_invalid_results: 1 });
    if (dice.percent(18)) subtask.stop_if = oneIn(dice, 2, `${subtask.id}.n`);
  }
  waitForJudges(all, subtask);
  const judges = !subtask.steps && dice.percent(subtask.gate ? 85 : 45);
  if (judges) addRedo(dice, subtask, originsFor(all, subtask));
}

function forEach(dice, all, earlier) {
  const lists = earlier.filter((it) => !isFanOut(all, it)).map(({ id }) => `${id}.list`);
  // Outputs such as {} come twice, and tasks with the same input could not be told apart.
  const differ = (it) => it.steps || !(it.gate || it.skip_if || it.on_failure);
  const outputs = earlier.filter((it) => isFanOut(all, it) && differ(it)).map(({ id }) => id);
  const none = dice.pick(['init.empty', 'init.nothing', 'init.missing']);
  const usual = ['init.rows', 'init.rows', 'init.deep.rows', dice.elements(2)];
  return {
    for_each: dice.percent(6) ? none : dice.pick([...usual, ...lists, ...outputs, ...outputs]),
    ...(dice.percent(60) && { bind_as: 'element' }),
    ...(dice.percent(30) && { inputs: [{ from: 'init', path: '/tag', as: 'label' }] }),
  };
}

/** The keys that a subtask and a step have in common. `paths` is what its skip_if may read. */
function work(dice, id, paths, gateChance) {
  const gate = dice.percent(gateChance) && dice.pick(['approval', 'approval', 'approval', 'input']);
  return {
    id,
    instructions: `Do ${id}.`,
    ...(gate && { gate }),
    ...(gate !== 'approval' && { output_schema: { type: 'object', required: ['n'] } }),
    ...(dice.percent(25) && { skip_if: oneIn(dice, 3, dice.pick(paths)) }),
    ...(dice.percent(25) && { on_failure: 'skip' }),
  };
}

function addSteps(dice, subtask, own, outside, names) {
  Object.assign(subtask, { steps: [], max_attempts: 1 + dice.below(2), max_invalid_results: 1 });
  if (dice.percent(30)) subtask.on_failure = 'skip';
  if (dice.percent(15)) subtask.skip_if = oneIn(dice, 3, dice.pick(own));
  for (const letter of 'abcd'.slice(0, dice.pick([1, 2, 2, 3, 3, 4]))) {
    const before = subtask.steps.map(({ id }) => id);
    const paths = [...own, ...outside.slice(-1), ...before.map((id) => `${id}.n`)];
    const step = work(dice, `${subtask.id}-${letter}`, paths, before.length > 0 ? 40 : 10);
    subtask.steps.push(step);
    if (names.length > 0 && dice.percent(15)) step.requires = [dice.pick(names)];
    if (dice.percent(8)) {
      // Nobody answers it, so its time runs out.
      const soon = step.gate ? { timeout: '1s' } : { claim_ttl: '1s', max_attempts: 1 };
      Object.assign(step, soon, { on_failure: 'skip', skip_if: oneIn(dice, 2, own[0]) });
    }
    const read = step.gate === 'approval' ? dice.pick(paths) : `${step.id}.n`;
    if (dice.percent(25)) step.stop_if = oneIn(dice, 3, read);
    if (dice.percent(before.length > 0 ? 55 : 15)) addRedo(dice, step, [...before, step.id]);
  }
  if (dice.percent(20)) {
    const ended = { '===': [{ var: [`${subtask.id}.status`] }, 'rejected'] };
    const last = oneIn(dice, 2, `${subtask.id}.${subtask.steps.at(-1).id}.n`);
    subtask.stop_if = subtask.steps.at(-1).gate === 'approval' ? ended : last;
  }
}

function addRedo(dice, judge, origins) {
  const others = origins.filter((id) => id !== judge.id);
  const byApproval = judge.gate === 'approval';
  const from = dice.pick(byApproval ? others : [...origins, ...others, ...others]);
  if (!from) return;
  judge.redo = { from, ...(dice.percent(85) && { max: dice.pick([1, 1, 2]) }) };
  if (!byApproval) judge.redo.if = oneIn(dice, 2, `${judge.id}.n`);
}

const judgesIn = (all) => all.filter(({ redo }) => redo);
const loopMembers = (all) => judgesIn(all).flatMap((judge) => membersOf(all, judge));

/** Whether a subtask outside the loop could see an output that may still be redone. */
function peeks(all, subtask, judge, members) {
  const waits = ancestorsOf(all, subtask);
  if (members.includes(subtask) || waits.includes(judge)) return false;
  return waits.some((it) => members.includes(it));
}

function waitForJudges(all, subtask) {
  const peeked = () => judgesIn(all).find((it) => peeks(all, subtask, it, membersOf(all, it)));
  for (let judge; (judge = peeked());) subtask.requires.push(judge.id);
}

/** What may stand as `from` in the redo of the latest subtask. */
function originsFor(all, judge) {
  const allowed = ancestorsOf(all, judge).filter(({ id }) => {
    const members = membersOf(all, judge, id);
    if (members.some((it) => it.spawns || isFanOut(all, it))) return false;
    return !all.some((other) => peeks(all, other, judge, members));
  });
  return [...allowed, judge].map(({ id }) => id);
}

/**
 * Nothing that can stop the run is pre-filled: it would stop while others open beside it, and the
 * language does not say which comes first.
 */
function prefill(dice, all, init) {
  const prior = {};
  for (const part of all.flatMap(withSteps)) {
    const owner = ownerOf(all, part.id);
    if (part.steps || owner.stop_if || !dice.percent(12)) continue;
    const output = part.gate === 'approval' ? { approved: true } : dice.result();
    const isSource = part.spawns || all.some(({ for_each: list }) => list === part.id);
    if (owner.for_each === 'init.rows') prior[`${part.id}[key=${init.rows[1].key}]`] = output;
    else if (!isSource || !(owner.for_each ?? parentOf(all, owner))) prior[part.id] = output;
  }
  return prior;
}
