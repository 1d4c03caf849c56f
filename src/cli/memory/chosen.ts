import { type Client, GatewayError, type MemoryItem } from '../../client/index.js';
import { refusal } from '../../tables/refusal.js';

/** The items with these ids, or those that a run left, oldest first. A wrong id stops it all. */
export async function chosenItems(
  client: Client,
  ids: string[],
  run: string | undefined,
): Promise<MemoryItem[]> {
  if (ids.length > 0 === (run !== undefined)) throw refusal('Give either ids or --run.');
  const items = new Map<string, MemoryItem>();
  if (run === undefined) {
    for (const id of ids) items.set(id, await itemWith(client, id));
    return [...items.values()];
  }
  for (let offset = 0, isFull = true; isFull;) {
    const page = await client.memory.list({ run_id: run, limit: 200, offset });
    for (const item of page.items) items.set(item.id, item);
    offset += page.limit;
    isFull = page.items.length === page.limit;
  }
  if (items.size === 0) throw refusal(`No item is from the run ${run}.`);
  return [...items.values()].reverse();
}

function itemWith(client: Client, id: string): Promise<MemoryItem> {
  return client.memory.get(id).catch((error: unknown) => {
    const isUnknown = error instanceof GatewayError && error.code === 'MEMORY_ITEM_NOT_FOUND';
    throw isUnknown ? refusal(`There is no item ${id}.`) : error;
  });
}
