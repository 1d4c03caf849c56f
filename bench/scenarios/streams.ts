import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Pool } from 'undici';
import { timeMs } from '../drive/rounds.js';
import { type HeldRun, holdRuns } from '../drive/runs.js';
import type { Lab } from '../lab/lab.js';
import { memoryMb } from '../lab/proc.js';
import { connectionsOf, startMurmur, type System } from '../lab/systems.js';
import { within } from '../lab/wait.js';
import { figure, median, type Outcome } from '../report/findings.js';
import { costOfOpen } from '../report/held.js';

/**
 * Each stream follows a run of its own. They get a new gateway, whose memory holds no garbage from
 * starting the runs, and which hears of each event through Postgres.
 */
export async function streams(lab: Lab): Promise<Outcome> {
  const murmur = await startMurmur(lab);
  const runs = await holdRuns(lab, murmur, lab.size(1000, 20));
  const gateway = await murmur.addGateway();
  await lab.quiet(30_000);
  const before = { memory: memoryMb(gateway.pid).now, connections: await connectionsOf(murmur) };
  const progress = await openStreams(lab, { ...murmur, ...gateway }, runs);
  await lab.quiet();
  const after = { memory: memoryMb(gateway.pid).now, connections: await connectionsOf(murmur) };

  // From before the request that causes the event, so the commit is included.
  const [token] = await murmur.agentTokens(1);
  const delays: number[] = [];
  for (const { id, task } of runs.slice(0, 100)) {
    await sleep(20);
    const call = { subcommand: 'progress', args: { text: 'Half way.' } };
    const arrived = timeMs(() => within(10_000, `an event of ${id}`, once(progress, id)));
    await murmur.http.post(`/work/${task.claim}/tool`, token!, call);
    delays.push(await arrived);
  }

  const open = `${figure(runs.length)} open event streams`;
  return {
    findings: [
      ...costOfOpen(open, before, after),
      {
        what: `${open}: time for an event to reach an idle one`,
        value: median(delays),
        unit: 'ms',
        spread: [Math.min(...delays), Math.max(...delays)],
        detail: `${delays.length} events`,
        target: { atMost: 100 },
      },
    ],
  };
}

/** Emits a run's id when its stream brings a progress event. */
async function openStreams(lab: Lab, system: System, runs: HeldRun[]): Promise<EventEmitter> {
  const progress = new EventEmitter();
  const pool = new Pool(system.url);
  lab.defer(() => pool.destroy());
  const headers = { authorization: `Bearer ${system.runnerToken}` };
  for (const { id } of runs) {
    const path = `/v1/runs/${id}/events/stream`;
    const { statusCode, body } = await pool.request({ method: 'GET', path, headers });
    if (statusCode !== 200) throw new Error(`${path} answered ${statusCode}`);
    let text = '';
    body.on('data', (chunk: Buffer) => {
      text += chunk.toString();
      if (text.includes('"step.progress"')) progress.emit(id);
    });
    body.on('error', lab.fail).on('end', () => lab.fail(new Error(`The stream of ${id} ended`)));
  }
  return progress;
}
