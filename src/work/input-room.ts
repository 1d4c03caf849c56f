// A reply stays in memory until its agent has read it. So replies with a large input take turns,
// and a burst of them costs the memory of a few.
import { setTimeout as sleep } from 'node:timers/promises';
import { MurmurError } from '../base/errors.js';
import { createLines } from '../base/lines.js';
import type { Sql } from '../db/database.js';
import type { Caller } from '../tenants/caller.js';
import type { Claim } from './claims.js';

/** An input of this size comes with its claim, and waits for nothing. */
export const SMALL_INPUT_BYTES = 64 * 1024;

const BYTES_PER_PUBLISHER = 32 * 1024 * 1024;
// An agent that is slow to read keeps the others waiting for this long at most.
const READING_MS = 5000;

const enter = createLines(BYTES_PER_PUBLISHER);
// A batch of MCP calls has one caller and one reply.
const carried = new WeakMap<Caller, number>();

/** Reads a large input once there is room for it, and keeps the room until the reply has left. */
export async function withRoomForInput<T>(
  caller: Caller,
  publisherId: string,
  bytes: number,
  read: () => Promise<T>,
): Promise<T> {
  const before = carried.get(caller) ?? 0;
  if (before > 0 && before + bytes > BYTES_PER_PUBLISHER) {
    const message = 'This task is too large to share a reply with others; call again, by itself.';
    throw new MurmurError('declined', 'reply_too_large', message);
  }
  carried.set(caller, before + bytes);
  const leave = await enter(publisherId, bytes);
  try {
    return await read();
  } finally {
    void Promise.race([caller.replied, sleep(READING_MS, undefined, { ref: false })]).then(leave);
  }
}

/** For a reply that will give a claimed task again. Call it before taking the run's lock. */
export async function roomForClaimedInput(sql: Sql, caller: Caller, claim: Claim): Promise<void> {
  const [input] = await sql.query<{ bytes: number }>(
    'select bytes from task_inputs where id = $1',
    [claim.task_id],
  );
  if (!input || input.bytes <= SMALL_INPUT_BYTES) return;
  await withRoomForInput(caller, claim.publisher_id, input.bytes, () => Promise.resolve());
}
