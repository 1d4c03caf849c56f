import fc from 'fast-check';
import { wholeTexts } from '../../src/gateway/a2a/legacy.js';
import { eventsAfter } from '../../src/gateway/a2a/spelling/events.js';
import { idsOf, taskOf } from '../../src/gateway/a2a/spelling/task.js';

const at = new Date(0);
const turn = { runId: 'r', threadId: 't', status: 'running', updatedAt: at };
const text = (id, delta) => ({ kind: 'text', id, delta });
const textEnd = (id) => ({ kind: 'text_end', id });
const progress = { kind: 'progress', status: 'running', subtasks: [] };

/** The answer as a client has it after a snapshot and these events. */
function assembled(task, events) {
  let answer = task.artifacts[0]?.parts[0].text ?? '';
  for (const { artifactUpdate: chunk } of events) {
    if (chunk) answer = (chunk.append ? answer : '') + chunk.artifact.parts[0].text;
  }
  return answer;
}

test('wherever a snapshot is taken, the events after it make the answer and no more', () => {
  const pieces = fc.array(fc.string({ minLength: 1 }), { minLength: 1 });
  const property = fc.property(pieces, pieces, fc.nat(), fc.boolean(), (remark, said, n, whole) => {
    const told = (id, deltas) => [...deltas.map((delta) => text(id, delta)), textEnd(id)];
    const live = [...told('remark', remark), ...told('answer', said)];
    const held = live.slice(0, n % (live.length + 1));
    // A replay may have each text in one piece.
    const joined = [...told('remark', [remark.join('')]), ...told('answer', [said.join('')])];
    const [task, spell] = [taskOf(turn, held), eventsAfter(idsOf(turn), held)];
    const events = whole ? spell(joined, at) : live.flatMap((item) => spell([item], at));
    expect(assembled(task, events)).toBe(said.join(''));
    expect(assembled(task, events.flatMap(wholeTexts(task)))).toBe(said.join(''));
  });
  fc.assert(property, { seed: 1 });
});

test('whole texts add up to a few times the last', () => {
  const items = [...Array.from({ length: 5000 }, () => text('a', 'word ')), textEnd('a')];
  const [spell, whole] = [eventsAfter(idsOf(turn), []), wholeTexts(taskOf(turn, []))];
  const lengths = items
    .flatMap((item) => spell([item], at).flatMap(whole))
    .map(({ artifactUpdate }) => artifactUpdate.artifact.parts[0].text.length);
  expect(lengths.at(-1)).toBe(25_000);
  expect(lengths.reduce((sum, length) => sum + length)).toBeLessThanOrEqual(6 * 25_000);
});

test('a task needs input until its question closes, whatever work goes on beside it', () => {
  const question = { id: 'q', kind: 'approval', name: 'ok', question: 'Go?', expiresAt: at };
  const spell = eventsAfter(idsOf(turn), [progress, { kind: 'pause', questions: [question] }]);
  expect(spell([progress], at)).toEqual([]);
  const answered = { kind: 'answered', question, answer: { outcome: 'approved' } };
  expect(spell([answered, progress], at).map((it) => it.statusUpdate.status.state)).toEqual([
    'TASK_STATE_WORKING',
    'TASK_STATE_WORKING',
  ]);
});

test('text that a turn failed in is not its answer', () => {
  const end = { kind: 'end', as: 'failed', code: 'X', message: 'It broke.' };
  expect(taskOf(turn, [text('a', 'Half'), textEnd('a'), end]).artifacts).toEqual([]);
});
