// The agents of one `murmur run`. Each is a token for that run, made when a task needs it.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Link, Persist } from '../../agents/local/link.js';
import { type Miss, pull, type Pulled } from '../../agents/local/pull.js';
import { type Gateway, request } from '../../client/http.js';
import { type Client, GatewayError, type Task, type TaskStatus } from '../../client/index.js';
import { DOWNLOAD_MS } from '../runs/output.js';

/** A run, and the publisher's ways to reach it. */
export interface Site {
  runId: string;
  client: Client;
  gateway: Gateway;
  persist: Persist;
}

export interface Crew {
  pull(signal: AbortSignal): Promise<Pulled | Miss>;
  /** Revokes the tokens, if the publisher's token may. Otherwise they expire. */
  dismiss(): Promise<void>;
}

const LABEL = 'murmur run';
const TOKEN_LIFETIME = '7d';
const POLL_MS = 100;
const REVOKE_MS = 2000;
const PAGE = 1000;

/** `isInHand` says whether this process is working on a task. */
export function createCrew(
  { runId, client, gateway, persist }: Site,
  isInHand: (taskId: string) => boolean,
): Crew {
  // By name. One without a name is enough: when `distinct_from` bars it, a fresh one takes over.
  const agents = new Map<string | undefined, Link>();
  const tokenIds: string[] = [];
  // A `murmur run` that was killed leaves claims, and so does a pull whose answer was lost. They
  // would take minutes to expire.
  let mayHaveStrays = true;
  const noticingFailures: Persist = (attempt, ...rest) =>
    persist(
      () =>
        attempt().catch((error: unknown) => {
          mayHaveStrays = true;
          throw error;
        }),
      ...rest,
    );

  async function releaseStrays(): Promise<void> {
    for await (const { id, agent } of tasksOf(client, runId, 'claimed')) {
      if (agent?.label !== LABEL || isInHand(id)) continue;
      await client.runs.release(runId, id).catch((error: unknown) => {
        if (!(error instanceof GatewayError && error.status === 409)) throw error;
      });
    }
  }

  async function hire(agent: string | undefined, signal: AbortSignal): Promise<void> {
    const body = { agent, label: LABEL, expires_in: TOKEN_LIFETIME };
    const sent = { method: 'POST', path: `/runs/${runId}/agent-token`, body } as const;
    const { id, token } = await persist(
      () => request<{ id: string; token: string }>(gateway, sent),
      signal,
    );
    tokenIds.push(id);
    agents.set(agent, { gateway: { ...gateway, token }, persist: noticingFailures });
  }

  async function pullAny(waitSeconds: number, signal: AbortSignal): Promise<Pulled | undefined> {
    for (const [name, link] of agents) {
      // An unassigned task could bar a named agent from those that only it may have.
      const scope = { run_id: runId, assigned_only: name === undefined ? undefined : true };
      const found = await pull(link, scope, waitSeconds, signal);
      if ('link' in found) return found;
    }
    return undefined;
  }

  return {
    async pull(signal) {
      if (mayHaveStrays) {
        mayHaveStrays = false;
        await persist(releaseStrays, signal);
      }
      const found = await pullAny(0, signal);
      if (found) return found;
      const run = await persist(() => client.runs.get(runId, { timeoutMs: DOWNLOAD_MS }), signal);
      if (run.phase === 'done') return { isCapped: false, endedAs: run.status };
      const needed = run.waiting_for
        .filter(({ kind }) => kind === 'agent')
        .filter(
          ({ assign_to: name, rule }) => !agents.has(name) || (!name && rule === 'distinct_from'),
        );
      for (const name of new Set(needed.map((wait) => wait.assign_to))) await hire(name, signal);
      if (needed.length > 0) return (await pullAny(0, signal)) ?? { isCapped: false };
      // A pull that waits hears only of its own agent's tasks, so it waits briefly.
      if (agents.size === 0) await sleep(POLL_MS);
      return (await pullAny(0.5 / agents.size, signal)) ?? { isCapped: false };
    },

    async dismiss() {
      const hasty = { ...gateway, timeoutMs: REVOKE_MS };
      try {
        for (const id of tokenIds) {
          await request(hasty, { method: 'DELETE', path: `/publishers/me/tokens/agent/${id}` });
        }
      } catch (error) {
        if (!(error instanceof GatewayError)) throw error;
      }
    },
  };
}

export async function* tasksOf(
  client: Client,
  runId: string,
  status: TaskStatus,
): AsyncGenerator<Task> {
  for (let cursor: string | undefined, more = true; more; more = cursor !== undefined) {
    const page = await client.runs.tasks(runId, { status, limit: PAGE, cursor });
    yield* page.tasks;
    cursor = page.next_cursor ?? undefined;
  }
}
