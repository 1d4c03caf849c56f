// What the fan-out's runs remember, which is the result of each part, and what later tasks find.
import { isDeepStrictEqual } from 'node:util';
import { mayBeLost } from './ledger.mjs';

export const FAN_OUT = 'chaos';
export const REMEMBER = { from: 'parts', status: 'active' };

/** A task searches for a part of the newest run whose output has been delivered. */
export async function searchMemory(call, token, task, ledger) {
  const delivery = [...ledger.runs.values()]
    .findLast(({ start, deliveries }) => start?.pipeline === FAN_OUT && deliveries.length > 0)
    ?.deliveries.at(-1);
  if (!delivery) return;
  const { nonce } = JSON.parse(delivery.body).parts[0];
  const asked = { subcommand: 'kb search', args: { query: nonce } };
  const reply = await call(token, 'POST', `/work/${task.claim}/tool`, asked);
  if (reply.errors?.[0] === 'claim_lost') return;
  const found = reply.data?.items?.filter(({ excerpt }) => excerpt.includes(nonce)).length;
  ledger.searches.push({ delivery, found, reply });
}

/** `partsByRun` has the nonces of each succeeded fan-out's parts. Memory must hold those alone. */
export async function memoryFaults(ledger, partsByRun, get) {
  const stored = new Map();
  for (const { source, content } of await allItems(get)) {
    const nonce = /[\da-f-]{36}/.exec(content)?.[0];
    stored.set(source.run_id, [...(stored.get(source.run_id) ?? []), nonce]);
  }
  const faults = [];
  for (const runId of new Set([...partsByRun.keys(), ...stored.keys()])) {
    const wanted = partsByRun.get(runId) ?? [];
    const got = stored.get(runId) ?? [];
    if (!isDeepStrictEqual(got.sort(), wanted.sort()))
      faults.push(`${runId}: its ${got.length} items of memory are not its ${wanted.length} parts`);
  }
  if (ledger.searches.length === 0) faults.push('No task searched memory.');
  for (const { delivery, found, reply } of ledger.searches) {
    if (found === 1 || (found === 0 && mayBeLost(ledger, delivery))) continue;
    faults.push(`A search did not find a delivered part once: ${JSON.stringify(reply)}`);
  }
  return faults;
}

async function allItems(get) {
  const items = [];
  for (;;) {
    const page = await get(`/v1/memory/items?limit=200&offset=${items.length}`);
    if (page.items.length === 0) return items;
    items.push(...page.items);
  }
}
