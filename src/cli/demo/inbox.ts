import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client, OpenQuestion } from '../../client/index.js';
import { COLLECTION, COMMENT } from './copywriter.js';
import type { Say } from './script.js';

/**
 * Leaves a run with a form, and a page to judge for each product. Answers with the id of the
 * question whose page is in its second draft.
 */
export async function fillInbox(client: Client, signal: AbortSignal, say: Say): Promise<string> {
  const { id } = await client.pipelines.register(readFileSync(join(__dirname, 'launch.yaml')));
  const { run_id } = await client.pipelines.start(id, { initial_input: COLLECTION });
  say(`starts ${id}: a page for each of ${COLLECTION.products.length} products, for you to judge`);

  async function untilAllAreOpen(): Promise<OpenQuestion[]> {
    for (;;) {
      const { items } = await client.decisions.list({ run_id });
      if (items.length > COLLECTION.products.length) return items;
      await sleep(50, undefined, { signal });
    }
  }

  const page = (await untilAllAreOpen()).find(({ on_reject }) => on_reject === 'send_back')!;
  await client.runs.signal(run_id, {
    action: 'reject',
    target_id: page.target_id,
    comment: COMMENT,
  });
  say('sends the first page back with a comment');
  return (await untilAllAreOpen()).find(({ previous }) => previous)!.target_id;
}
