// The publisher's side: starts runs, and counts one only when its webhook brings the right output.
import { isDeepStrictEqual } from 'node:util';
import type { Data } from '../lab/http.js';
import type { Lab } from '../lab/lab.js';
import type { System } from '../lab/systems.js';
import { within } from '../lab/wait.js';
import { type Agent, AGENTS, hireAgents, nextTask } from './agents.js';
import { fanOut, type Job, type Task, threeStep } from './workloads.js';

export const RUNS_IN_FLIGHT = 32;

export interface StartedRun {
  id: string;
  /** Resolves to the time at which the webhook arrived. */
  delivered(): Promise<number>;
}

export interface Batch {
  runIds: string[];
  tasks: number;
  /** From the first start to the last webhook. */
  seconds: number;
}

export async function startRun(lab: Lab, system: System, job: Job): Promise<StartedRun> {
  const path = `/pipelines/${job.pipeline}/runs`;
  const { data } = await system.http.post<Data<{ run_id: string }>>(path, system.runnerToken, {
    initial_input: job.input,
  });
  const id = data.run_id;
  const what = `the webhook of ${id} from ${system.name}`;
  return {
    id,
    async delivered() {
      const { body, at } = await within(60_000 + 50 * job.tasks, what, lab.receiver.deliveryOf(id));
      if (isDeepStrictEqual(JSON.parse(body), job.output)) return at;
      throw new Error(`Wrong output in ${what}: ${body.slice(0, 300)}`);
    },
  };
}

/** Keeps three-step runs in flight for so many seconds or runs, and lets the last ones finish. */
export async function runThreeSteps(
  lab: Lab,
  system: System,
  { seconds = Infinity, runs = Infinity, inFlight = lab.size(RUNS_IN_FLIGHT, 4) },
): Promise<Batch> {
  const began = performance.now();
  const runIds: string[] = [];
  let started = 0;
  await sideBySide(inFlight, async () => {
    while (started++ < runs && performance.now() - began < seconds * 1000) {
      const run = await startRun(lab, system, threeStep());
      await run.delivered();
      runIds.push(run.id);
    }
  });
  return { runIds, tasks: runIds.length * 3, seconds: (performance.now() - began) / 1000 };
}

export function runFanOut(lab: Lab, system: System, count: number): Promise<Batch> {
  return runAlone(lab, system, fanOut(count));
}

export async function runAlone(lab: Lab, system: System, job: Job): Promise<Batch> {
  const began = performance.now();
  const run = await startRun(lab, system, job);
  return { runIds: [run.id], tasks: job.tasks, seconds: ((await run.delivered()) - began) / 1000 };
}

export interface HeldRun extends StartedRun {
  agent: Agent;
  task: Task;
}

/** Open runs that offer no work: an agent holds the first task of each, under a live timer. */
export async function holdRuns(lab: Lab, system: System, count: number): Promise<HeldRun[]> {
  const agents = await hireAgents(lab, system, AGENTS);
  const runs = new Map<string, StartedRun>();
  const claims: { agent: Agent; task: Task }[] = [];
  let started = 0;
  await sideBySide(AGENTS, async (lane) => {
    const agent = agents[lane]!;
    while (started++ < count) {
      const run = await startRun(lab, system, threeStep());
      runs.set(run.id, run);
      claims.push({ agent, task: await nextTask(agent) });
    }
  });
  return claims.map((claim) => ({ ...runs.get(claim.task.run_id)!, ...claim }));
}

async function sideBySide(lanes: number, work: (lane: number) => Promise<void>): Promise<void> {
  await Promise.all(Array.from({ length: lanes }, (_, lane) => work(lane)));
}
