import { isDeepStrictEqual } from 'node:util';
import { PARTS } from './load.mjs';

/** Compares the ledger with what the receiver got and what the API says. Answers with the faults. */
export async function audit(ledger, get) {
  const faults = [...ledger.faults];
  const { total } = await get('/v1/runs?limit=1');
  if (total !== ledger.runs.size)
    faults.push(`${total} runs exist, ${ledger.runs.size} were acknowledged`);
  for (const [runId, results] of ledger.runs) {
    const found = [
      ...outputFaults(results, ledger.deliveries.get(runId)),
      ...logFaults(results, await eventsOf(runId, get)),
    ];
    faults.push(...found.map((fault) => `${runId}: ${fault}`));
  }
  return faults;
}

function outputFaults(results, bodies) {
  if (!bodies) return ['no output was delivered'];
  const of = (subtask) =>
    [...results.values()].filter((it) => it.subtask === subtask).map((it) => it.result);
  const parts = of('part').sort((a, b) => a.input.index - b.input.index);
  const expected = { split: of('split')[0], parts, join: of('join')[0] };
  return [
    results.size !== PARTS + 2 && `${results.size} results were acknowledged`,
    new Set(bodies).size > 1 && 'its deliveries differ',
    !isDeepStrictEqual(JSON.parse(bodies[0]), expected) &&
      'the output is not the acknowledged results',
    !isDeepStrictEqual(expected.join?.input.part, parts) && 'its last task got other results',
  ].filter(Boolean);
}

function logFaults(results, events) {
  const accepted = events
    .filter(({ type, payload }) => type === 'step.done' && payload.value.outcome === 'succeeded')
    .map(({ payload }) => payload.value.task_id);
  const endings = events.filter(({ type }) => type === 'run.worker.succeeded');
  return [
    events.some(({ seq }, at) => seq !== at + 1) && 'its events have a gap',
    !isDeepStrictEqual(accepted.sort(), [...results.keys()].sort()) &&
      'its events name other results',
    endings.length !== 1 && `it succeeded ${endings.length} times`,
  ].filter(Boolean);
}

async function eventsOf(runId, get) {
  const events = [];
  for (let cursor = 0; ;) {
    const page = await get(`/v1/runs/${runId}/events?limit=200&cursor=${cursor}`);
    if (page.events.length === 0) return events;
    events.push(...page.events);
    cursor = page.next_cursor;
  }
}
