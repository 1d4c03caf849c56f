// A seed's whole story, worked out on the model before anything runs: at each turn, which tasks are
// due, and which of them get what answer. So a seed tells the same story on any machine.
import { diceOf } from './dice.js';
import { generate } from './generate.js';
import { answer, begin, retry } from './model.js';
import { finalOutput, finalTasks } from './output.js';

export function scriptOf(seed) {
  const dice = diceOf(seed);
  const start = generate(dice);
  const turns = [];
  let run = begin(start);
  while (run.status === 'running') {
    const [turn, after] = nextTurn(dice, run);
    turns.push(turn);
    run = after.status === 'failed' ? retry(after) : after;
  }
  const kill = turns.length > 1 && dice.percent(20) && dice.pick(['lost', 'terminated']);
  if (kill) turns[dice.below(Math.ceil(turns.length / 2))].kill = kill;
  const output = finalOutput(run);
  const met = [...run.met, ...(kill ? [`workflow ${kill}`] : []), ...sourcesIn(run)];
  return { seed, ...start, turns, last: expectations(run), tasks: finalTasks(run), output, met };
}

function expectations(run) {
  const lapsing = run.tasks.filter(({ lapses }) => lapses);
  return {
    due: run.status === 'running' ? run.tasks.filter(({ status }) => status === 'due') : [],
    timed: run.tasks.filter((task) => lapsing.some(({ id }) => id === task.id)),
  };
}

/**
 * A turn's `answers` are sent together, and then any `fatal` one. A turn that is not `thorough`
 * takes only the tasks that it needs, and leaves the rest ready.
 */
function nextTurn(dice, before) {
  const turn = { ...expectations(before), answers: [], thorough: dice.percent(75) };
  const first = dice.pick(turn.due);
  let run = before;
  for (const task of [first, ...turn.due.filter((it) => it !== first && dice.percent(70))]) {
    const given = { task, ...answerFor(dice, task) };
    const after = answer(structuredClone(run), task.serial, given);
    if (after.status === 'failed') {
      // A retry counts redos afresh and ends claims, so it must not race with either.
      if (races(run) !== races(before)) continue;
      return [{ ...turn, thorough: true, fatal: given, reason: after.reason }, after];
    }
    // What a stop leaves depends on what has opened, so it comes alone, when all is quiet.
    if (after.status === 'stopped' && task !== first) continue;
    turn.answers.push(given);
    turn.thorough ||= Boolean(task.gate) || after.status === 'stopped';
    run = after;
    if (run.status !== 'running') break;
  }
  return [turn, run];
}

const races = ({ tasks }) => tasks.filter((it) => it.lapses || it.status === 'superseded').length;

function answerFor(dice, { gate, attempts }) {
  if (gate === 'approval') {
    const comment = dice.percent(70) ? `Comment ${dice.below(1000)}.` : undefined;
    return { approve: dice.percent(55), comment };
  }
  if (!gate && dice.percent(attempts > 0 ? 60 : 10))
    return { spoil: dice.pick(['AGENT_BLOCKED', 'INVALID_RESULTS']) };
  return !gate && dice.percent(4) ? { release: true } : { result: dice.result() };
}

function sourcesIn({ all, lanes }) {
  return all.flatMap(({ id, for_each: source }) => {
    if (!source || !lanes[id]) return [];
    if (lanes[id].length === 0) return 'for_each: nothing';
    if (typeof source !== 'string') return 'for_each: in place';
    if (source.startsWith('init.')) return 'for_each: the input';
    return source.includes('.') ? 'for_each: a result' : 'for_each: a fan-out';
  });
}
