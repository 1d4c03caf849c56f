import type { Client, Signal } from '../../client/index.js';
import { printLines } from '../client-action.js';
import { type JsonFlag, printJson } from '../reply-json.js';

export type SignalFlags = JsonFlag & { target?: string; comment?: string };

export const TARGET_FLAG = ['--target <id>', 'which gate or ask, when several are open'] as const;

export const COMMENT_FLAG = ['--comment <text>', 'why; it is recorded with the answer'] as const;

const SAID = { approve: 'Approved.', reject: 'Rejected.', submit_input: 'Answered.' };

/** Answers one gate or ask, and says so. */
export async function signal(
  client: Client,
  id: string,
  sent: Signal,
  { target, comment, json }: SignalFlags,
): Promise<void> {
  const reply = await client.runs.signal(id, { ...sent, target_id: target, comment });
  if (json) printJson(reply);
  else printLines([SAID[sent.action]]);
}
