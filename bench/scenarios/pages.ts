import { cloneRun, finishOneRun, lengthenLog, settleDatabase } from '../drive/clone.js';
import { alternate, timeMs } from '../drive/rounds.js';
import type { Lab } from '../lab/lab.js';
import { startMurmur, type System } from '../lab/systems.js';
import { figure, median, type Outcome, ratio } from '../report/findings.js';

/** With `rows` runs, one of which has `rows` events. */
type Filled = System & { rows: number; runId: string };

interface Reply {
  data?: { runs: unknown[] };
  items?: unknown[];
  total?: number;
  events?: unknown[];
}

const LIMIT = 50;

const PAGES: Record<string, (system: Filled) => string> = {
  'A page of /runs': () => `/runs?limit=${LIMIT}`,
  'A page of /v1/runs, with its total': () => `/v1/runs?limit=${LIMIT}`,
  'A page of events': ({ runId, rows }) =>
    `/v1/runs/${runId}/events?limit=${LIMIT}&cursor=${rows / 2}`,
};

export async function pages(lab: Lab): Promise<Outcome> {
  const few = await startFilled(lab, lab.size(10_000, 200));
  const many = await startFilled(lab, lab.size(100_000, 2000));

  async function slice(system: Filled): Promise<Record<string, number>> {
    const medians: Record<string, number> = {};
    for (const [what, pathOf] of Object.entries(PAGES)) {
      const times: number[] = [];
      while (times.length < lab.size(100, 5)) {
        times.push(await timeMs(() => readPage(system, pathOf(system))));
      }
      medians[what] = median(times);
    }
    return medians;
  }
  const rounds = await alternate(lab, [few, many], { warmUp: slice, slice });
  return {
    findings: Object.keys(PAGES).map((what) => {
      const series = { what, unit: 'ms', samples: rounds((medians) => medians[what]!) };
      return ratio(series, many.name, few.name, { atMost: 2 });
    }),
  };
}

async function startFilled(lab: Lab, rows: number): Promise<Filled> {
  const murmur = await startMurmur(lab, `rows-${rows}`);
  const runId = await finishOneRun(lab, murmur);
  await cloneRun(murmur, runId, rows - 1, ['runs', 'run_heads']);
  await lengthenLog(murmur, runId, rows);
  await settleDatabase(murmur);
  return { ...murmur, name: `${figure(rows)} rows`, rows, runId };
}

async function readPage({ http, runnerToken, rows }: Filled, path: string): Promise<void> {
  const { data, items, events, total } = await http.get<Reply>(path, runnerToken);
  if ((data?.runs ?? items ?? events)?.length !== LIMIT) throw new Error(`${path} is no full page`);
  if (items && total !== rows) throw new Error(`${path} counts ${total} runs, not ${rows}`);
}
