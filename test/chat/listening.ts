// Follows turns as a chat route does, but with no protocol between.
import { setMaxListeners } from 'node:events';
import { createLog } from '../../src/base/log.js';
import { readSettings } from '../../src/base/settings.js';
import { createPipelineCache } from '../../src/catalog/cache.js';
import { openDatabase } from '../../src/db/database.js';
import { openNotifications } from '../../src/db/notifications.js';
import { createFairShare } from '../../src/tenants/fair-share.js';
import { followTurn } from '../../src/threads/conversation/follow.js';
import { turnSoFar } from '../../src/threads/conversation/so-far.js';
import { eventually } from '../support/eventually.js';

/** Once opened, it has connections of its own, as another gateway would. */
export function listenerOn(stack) {
  const ctx = {};
  const over = new AbortController();
  setMaxListeners(0, over.signal);
  /** What Postgres has been asked, and has sent. */
  const read = { statements: 0, bytes: 0, failures: 0 };

  async function open(url = stack.env.DATABASE_URL) {
    const log = createLog('error', { write: () => undefined });
    const db = openDatabase(url, 2, log);
    const query = async (text, values) => {
      const rows = await db.query(text, values).catch((error) => {
        read.failures++;
        throw error;
      });
      read.statements++;
      read.bytes += JSON.stringify(rows).length;
      return rows;
    };
    Object.assign(ctx, {
      db: { ...db, query },
      notifications: await openNotifications(db, log),
      pipelines: createPipelineCache(readSettings(stack.env).limits),
      inTurn: createFairShare(),
    });
  }

  async function close() {
    over.abort();
    await ctx.notifications.close();
    await ctx.db.close();
  }

  /** `as` is 'runner' or 'user'. */
  async function listenTo(runId, as = 'runner') {
    const [row] = await ctx.db.queryOnce(
      `select pipeline_key::float8 as key, r.publisher_id, t.id
       from runs r join tokens t using (publisher_id) where r.id = $1 and 'admin' = any(kinds)`,
      [runId],
    );
    const chat = as === 'user' ? { subjectId: 'ada' } : undefined;
    const caller = { tokenId: row.id, publisherId: row.publisher_id, chat };
    const turn = { runId, pipelineKey: row.key };
    const pages = (more = {}) => followTurn(ctx, caller, turn, { signal: over.signal, ...more });

    function follow(more = {}) {
      const items = [];
      const ended = (async () => {
        for await (const page of pages(more)) items.push(...page);
        return items;
      })();
      ended.catch(() => undefined);
      const shows = (...expected) => eventually(() => expect(linesOf(items)).toEqual(expected));
      return { items, ended, shows };
    }
    return {
      tokenId: row.id,
      pages,
      follow,
      lines: async (more = {}) => linesOf(await follow(more).ended),
      soFar: () => turnSoFar(ctx, caller, turn),
    };
  }
  return { open, close, listenTo, read, publish: (topic) => ctx.notifications.publish(topic) };
}

/** A line for each item but progress. A text is in quotes, and has its last once it has ended. */
export function linesOf(items) {
  const lines = [];
  const ids = new Set();
  let open;
  for (const item of items.filter(({ kind }) => kind !== 'progress')) {
    if (open !== undefined) expect(item.id).toBe(open);
    if (item.kind === 'text' && open === undefined) {
      expect(ids).not.toContain(item.id);
      ids.add((open = item.id));
      lines.push(`'${item.delta}`);
    } else if (item.kind === 'text') lines[lines.length - 1] += item.delta;
    else if (item.kind === 'text_end') {
      lines[lines.length - 1] += "'";
      open = undefined;
    } else lines.push(LINES[item.kind](item));
  }
  return lines;
}

const LINES = {
  tool: ({ name, ok }) => `${name} ${ok ? 'ok' : 'failed'}`,
  ui: ({ messages }) => `ui ${JSON.parse(messages)[0].createSurface.surfaceId}`,
  answered: ({ question, answer, known }) =>
    `${question.name} ${answer.outcome}${known ? ', known' : ''}`,
  pause: ({ questions }) => `pause ${questions.map(({ name }) => name).join(' ')}`,
  end: ({ as }) => as,
};
