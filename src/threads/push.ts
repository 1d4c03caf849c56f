// Receivers that are told of a turn without asking.
import { randomUUID } from 'node:crypto';
import { MurmurError } from '../base/errors.js';
import type { RunContext } from '../runs/core/context.js';
import type { DueWatch, News } from '../runs/notices/next.js';
import type { Caller } from '../tenants/caller.js';
import type { Item } from './conversation/item.js';
import { askedAt, openingOf } from './conversation/questions.js';
import { turnSoFar } from './conversation/so-far.js';
import { findTurn } from './store/turns.js';
import type { Turn } from './turn.js';

/** An end user must not aim our requests, nor read or remove where the publisher aims them. */
export function requireMayWatch(caller: Caller): void {
  if (!caller.chat) return;
  const message = 'A chat token cannot use push notifications; follow the task by a stream.';
  throw new MurmurError('forbidden', 'forbidden', message);
}

/** The turn as it was at this news, as a runner sees it. Undefined if it is at work again. */
export async function turnAt(
  ctx: RunContext,
  watch: DueWatch,
  news: News,
  since: Date,
): Promise<{ turn: Turn; items: Item[] } | undefined> {
  const caller = makerOf(watch);
  const turn = await findTurn(ctx, caller, watch.run_id);
  if (news.kind === 'halted') {
    const items = await turnSoFar(ctx, caller, turn);
    return items.at(-1)?.kind === 'end' ? { turn, items } : undefined;
  }
  const then = { ...turn, status: watch.status, updatedAt: since };
  if (news.kind === 'ongoing') return { turn: then, items: [] };
  const pipeline = await ctx.pipelines.get(ctx.db, turn.pipelineKey);
  const openings = news.openings.map(({ ts, open_until, ...event }) =>
    openingOf(pipeline, {
      ...event,
      ts: ts.toISOString(),
      open_until: open_until?.toISOString() ?? null,
    }),
  );
  const questions = await askedAt(ctx.db, caller, { id: turn.runId, pipeline }, openings);
  return { turn: then, items: [{ kind: 'pause', questions }] };
}

function makerOf(watch: DueWatch): Caller {
  const tokenId = watch.token_id!;
  return {
    tokenId,
    agent: { token_id: tokenId, name: null, label: null },
    publisherId: watch.publisher_id,
    kinds: ['runner'],
    runId: undefined,
    claimsForAll: false,
    requestId: randomUUID(),
  };
}
