// Reads a turn as a conversation, a page of its run's events at a time.
import type { JsonText } from '../../base/json-text.js';
import { runNotFound } from '../../runs/core/change.js';
import type { RunContext } from '../../runs/core/context.js';
import { readTaskMask } from '../../runs/core/task-mask.js';
import type { Caller } from '../../tenants/caller.js';
import { viewOf } from './audience.js';
import type { End, Item, Pause, Progress } from './item.js';
import { type Page, readPage } from './log.js';
import { answersTo, askedAt, lastOpened } from './questions.js';
import { endOf, progressOf } from './standing.js';
import { surfacesThatStood } from './surfaces.js';
import { createTeller } from './teller.js';

export interface TurnRun {
  runId: string;
  pipelineKey: number;
}

export interface Start {
  /** The questions that the caller has just answered. It goes on from the pause that had them. */
  after?: string[];
  /** In place of `after`: open questions that it holds. For these alone it waits, with no pause. */
  waitAt?: string[];
}

export interface Stretch {
  items: Item[];
  progress: Progress;
  last?: Pause | End;
  /** More can be read at once. */
  behind: boolean;
}

export interface Reader {
  /** The page behind those that have been told. Throws if the run has been deleted. */
  read(): Promise<Page>;
  tell(page: Page): Promise<Stretch>;
}

// A pause does not look further than this many events for another question.
const OPENED_TOGETHER = 100;

export async function openReader(
  ctx: RunContext,
  caller: Caller,
  { runId, pipelineKey }: TurnRun,
  { after = [], waitAt = [] }: Start,
): Promise<Reader> {
  const pipeline = await ctx.pipelines.get(ctx.db, pipelineKey);
  const run = { id: runId, pipeline };
  const from = { ids: after, seq: await lastOpened(ctx.db, runId, after) };
  const teller = createTeller(caller, runId, pipeline, from);
  let cursor = 0;

  async function takeItems(): Promise<Item[]> {
    const told = teller.told.splice(0);
    const closed = told.flatMap((it) => (it.kind === 'closed' ? it.opening : []));
    const [questions, answers] = await Promise.all([
      askedAt(ctx.db, caller, run, closed),
      answersTo(ctx.db, run, closed),
    ]);
    return told.map((it): Item => {
      if (it.kind !== 'closed') return it;
      const [question, answer] = [questions.shift()!, answers.shift()!];
      return { kind: 'answered', question, answer, known: after.includes(question.id) };
    });
  }

  async function pause(): Promise<Pause | undefined> {
    const open = teller.open.splice(0);
    if (after.length > 0 || open.some(({ id }) => !waitAt.includes(id))) {
      return { kind: 'pause', questions: await askedAt(ctx.db, caller, run, open) };
    }
    cursor = open[0]!.seq - 1;
    return undefined;
  }

  /** An end user could talk an agent into repeating a secret of the fixed input. */
  async function endWith(page: Page, output: JsonText): Promise<End | undefined> {
    const mask = caller.chat && (await readTaskMask(ctx.db, runId, pipeline));
    // A large output takes a while.
    return ctx.inTurn(caller.publisherId, () =>
      endOf(caller, pipeline, { ...page, output: mask ? mask.json(output) : output }),
    );
  }

  async function end(page: Page): Promise<End | undefined> {
    const { output } = page;
    const ending = output === null ? endOf(caller, pipeline, page) : await endWith(page, output);
    // A run that stops early leaves its gates unasked.
    const hasPassed = ending?.as === 'succeeded' && page.reason_code !== 'STOPPED_EARLY';
    const held = hasPassed ? viewOf(caller, pipeline).surfaces.held : [];
    if (ending) teller.finish(ending.content, await surfacesThatStood(ctx.db, run, held));
    return ending;
  }

  return {
    async read() {
      const wanted = { ...teller.wanted(), run_id: runId, after: cursor };
      const page = await readPage(ctx.db, caller.publisherId, wanted);
      if (!page) throw runNotFound();
      return page;
    },
    async tell(page) {
      const heardAll = page.events.every((event) => teller.hear(event));
      cursor = page.read_to;
      const latest = teller.open.at(-1);
      const isPauseWhole = latest && cursor > Math.max(latest.seq + OPENED_TOGETHER, from.seq);
      const behind = heardAll && !isPauseWhole && cursor < page.last_seq;
      const last = behind ? undefined : await (teller.open.length > 0 ? pause() : end(page));
      return {
        items: await takeItems(),
        progress: progressOf(caller, pipeline, page),
        last,
        behind,
      };
    },
  };
}
