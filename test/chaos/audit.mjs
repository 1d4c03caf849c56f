import { isDeepStrictEqual } from 'node:util';
import { HOSTED, hostedFaults } from './hosted.mjs';
import { mayBeLost } from './ledger.mjs';
import { PARTS } from './load.mjs';
import { FAN_OUT, memoryFaults } from './memory.mjs';
import { ROWS, rowsFaults } from './rows.mjs';

/**
 * Compares the ledger with what the receiver got and what the API says. Answers with the faults,
 * with how many results a failover took, and with how many runs were to remember.
 */
export async function audit(ledger, get) {
  const faults = [...ledger.faults];
  let lostResults = 0;
  const partsByRun = new Map();
  const { total } = await get('/v1/runs?limit=1');
  if (total !== ledger.runs.size)
    faults.push(`${total} runs exist, ${ledger.runs.size} were acknowledged`);
  for (const [runId, entry] of ledger.runs) {
    const { results } = entry;
    const events = await eventsOf(runId, get);
    const accepted = events
      .filter(({ type, payload }) => type === 'step.done' && payload.value.outcome === 'succeeded')
      .map(({ payload }) => payload.value.task_id);
    const kept = accepted.flatMap((task) => results.findLast(({ id }) => id === task) ?? []);
    const lost = results.filter((it) => !kept.includes(it));
    lostResults += lost.length;
    const endings = events.filter(({ type }) => type === 'run.worker.succeeded');
    const remembered = events.filter(({ type }) => type === 'run.remembered');
    const remembers = entry.start?.pipeline === FAN_OUT && endings.length > 0;
    if (remembers)
      partsByRun.set(
        runId,
        kept.filter(({ subtask }) => subtask === 'part').map(({ result }) => result.nonce),
      );
    const found = [
      lost.some((it) => !mayBeLost(ledger, it)) && 'an acknowledged result was lost or replaced',
      kept.length !== accepted.length && 'its events name a result that nobody sent',
      new Set(accepted).size !== accepted.length && 'a task has two results',
      events.some(({ seq }, at) => seq !== at + 1) && 'its events have a gap',
      endings.length !== 1 && `it succeeded ${endings.length} times`,
      // The same text is stored only once, so the items alone would not show a second time.
      remembered.length !== Number(remembers) && `it remembered ${remembered.length} times`,
      ...outputFaults(ledger, kept, entry),
    ];
    faults.push(...found.filter(Boolean).map((fault) => `${runId}: ${fault}`));
  }
  faults.push(...(await memoryFaults(ledger, partsByRun, get)));
  return { faults, lostResults, remembered: partsByRun.size };
}

function outputFaults(ledger, results, entry) {
  const { start, deliveries } = entry;
  if (deliveries.length === 0) return ['no output was delivered'];
  const { body } = deliveries.at(-1);
  const faultsOf = { [ROWS]: rowsFaults, [HOSTED]: hostedFaults }[start?.pipeline] ?? fanOutFaults;
  return [
    deliveries.some((it) => it.body !== body && !mayBeLost(ledger, it)) && 'its deliveries differ',
    ...faultsOf(JSON.parse(body), results, entry, ledger),
  ];
}

function fanOutFaults(output, results) {
  const of = (subtask) => results.filter((it) => it.subtask === subtask).map((it) => it.result);
  const parts = of('part').sort((a, b) => a.input.index - b.input.index);
  const expected = { split: of('split')[0], parts, join: of('join')[0] };
  return [
    results.length !== PARTS + 2 && `${results.length} results were kept`,
    !isDeepStrictEqual(output, expected) && 'the output is not the acknowledged results',
    !isDeepStrictEqual(expected.join?.input.part, parts) && 'its last task got other results',
  ];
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
