// What a chat token may be minted for. A fault is told now, to the application, and not at the
// first turn, to an end user who can do nothing about it.
import { invalidField, MurmurError } from '../base/errors.js';
import { type JsonText, members } from '../base/json-text.js';
import { requireSize } from '../base/limits.js';
import { quote } from '../base/wording.js';
import { namedPipeline } from '../catalog/choose.js';
import type { Budget } from '../config/model.js';
import type { Caller } from '../tenants/caller.js';
import { insertChatToken, type IssuedChatToken } from '../tenants/chat-tokens.js';
import type { RunContext } from './core/context.js';
import { requirePrices } from './start/prices.js';

export const DEFAULT_CHAT_BUDGET: Budget = { tokens: 1_000_000 };

/** The fields of a turn's input that come from the token's holder. */
const HOLDERS_FIELDS = ['messages', 'client_state'];

export interface ChatTokenRequest {
  subjectId: string;
  pipelineIds: string[];
  input: JsonText;
  budget: Budget;
  lifeMs: number;
}

export async function mintChatToken(
  ctx: RunContext,
  caller: Caller,
  { lifeMs, ...grant }: ChatTokenRequest,
): Promise<IssuedChatToken> {
  // Postgres would store each as U+FFFD, and two subjects would become one.
  if (/\p{Surrogate}/u.test(grant.subjectId)) {
    throw invalidField('subject_id', 'must not have half of a surrogate pair');
  }
  requireSize('input', grant.input, ctx.settings.limits, 'v1InputBytes');
  const fields = members(grant.input)!;
  const taken = HOLDERS_FIELDS.find((field) => fields.has(field));
  if (taken) throw invalidField(`input/${taken}`, 'comes from the page; use another name');
  for (const id of grant.pipelineIds) {
    const { key, agent } = await namedPipeline(ctx, caller, id).catch((error: unknown) => {
      if (!(error instanceof MurmurError) || error.kind !== 'not_found') throw error;
      const message = `pipeline_ids has ${quote(id)}, which is no pipeline or hosted agent of yours.`;
      throw new MurmurError(error.kind, error.code, message);
    });
    const pipeline = await ctx.pipelines.get(ctx.db, key);
    await requirePrices(ctx, caller.publisherId, pipeline, { assignTo: agent, ...grant });
  }
  return insertChatToken(ctx.db, caller, grant, lifeMs);
}
