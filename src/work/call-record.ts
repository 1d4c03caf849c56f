import { HIDDEN } from '../base/credentials.js';
import { newId } from '../base/ids.js';
import { compact, type JsonText, members, stringIn } from '../base/json-text.js';
import { exchange } from '../runs/core/actions.js';
import type { NewEvent } from '../runs/core/events.js';
import { createMask, cut, type RunMask } from '../redaction/mask.js';
import { hideSensitiveKeys } from '../redaction/tags.js';
import type { LiveSpan } from '../tracing/live-span.js';
import type { HeldClaim } from './claims.js';

export interface SubcommandCall {
  claim: HeldClaim;
  name: string;
  args: JsonText;
  began: number;
  span?: LiveSpan;
}

export interface CallOutcome {
  /** The envelope that the agent gets. */
  reply: JsonText;
  /** The envelope to record in its place, where parts of it are hidden already. */
  recorded?: JsonText;
  outcome: 'succeeded' | 'failed' | 'timeout' | 'policy_denied';
  policyReason?: string;
}

const NAME_BYTES = 256;
const PREVIEW_LENGTH = 240;
const HIGHLIGHTS = 10;

/** The event and the action row of a subcommand call. */
export function callEvent(
  { claim, name, args, began }: SubcommandCall,
  { reply, recorded = reply, outcome, policyReason }: CallOutcome,
): NewEvent {
  const mask = createMask(claim.hidden_values);
  const subcommand = cut(mask.text(name), NAME_BYTES).text;
  const [shownArgs, shownReply] = [mask.json(args), mask.json(recorded)];
  const dataOf = (envelope: JsonText): JsonText =>
    (outcome === 'succeeded' && members(envelope)?.get('data')) || envelope;
  const sent = summarize(mask, args, shownArgs);
  const received = summarize(mask, dataOf(reply), dataOf(shownReply));
  return {
    type: 'run.tool.invoked',
    redacted: sent.redacted || received.redacted || subcommand !== cut(name, NAME_BYTES).text,
    payload: {
      tool_call_id: newId('call'),
      tool_name: subcommand,
      tool_outcome: outcome,
      tool_input_summary: sent.summary,
      tool_output_summary: received.summary,
      policy_reason_code: policyReason ?? null,
      duration_ms: Math.round(performance.now() - began),
      task_id: claim.task_id,
      subtask_id: claim.subtask_id,
      agent: claim.agent,
    },
    action: {
      instance_id: claim.task_id,
      subtask_id: claim.subtask_id,
      kind: 'task_tool',
      subcommand,
      ...exchange(shownArgs, shownReply),
    },
  };
}

function summarize(
  mask: RunMask,
  text: JsonText,
  masked: JsonText,
): { summary: object; redacted: boolean } {
  const shown = hideSensitiveKeys(masked, mask.isPublic);
  const fields = [...(members(shown) ?? [])];
  const start = (whole: string, length: number): string =>
    [...whole.slice(0, 2 * length)].slice(0, length).join('');
  const preview = start(shown, PREVIEW_LENGTH);
  const summary = {
    schema_version: '1',
    preview,
    highlights: fields.slice(0, HIGHLIGHTS).map(([key, value]) => ({
      key: start(key, 80),
      value: start(stringIn(value) ?? value, 120),
      redacted: value.includes(HIDDEN),
    })),
    stats: {
      fields_total: fields.length,
      fields_redacted: fields.filter(([, value]) => value.includes(HIDDEN)).length,
      bytes_before_redaction: Buffer.byteLength(text),
      bytes_after_redaction: Buffer.byteLength(shown),
    },
    truncated: preview.length < shown.length || fields.length > HIGHLIGHTS,
  };
  return { summary, redacted: shown !== text && compact(shown) !== compact(text) };
}
