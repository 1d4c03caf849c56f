import { HIDDEN } from '../base/credentials.js';
import { newId } from '../base/ids.js';
import { type JsonText, members } from '../base/json-text.js';
import { exchange } from '../runs/core/actions.js';
import type { NewEvent } from '../runs/core/events.js';
import { createMask, cut, type Mask } from '../redaction/mask.js';
import { hideSensitiveKeys } from '../redaction/tags.js';
import type { HeldClaim } from './claims.js';

export interface SubcommandCall {
  claim: HeldClaim;
  name: string;
  args: JsonText;
  began: number;
}

export interface CallOutcome {
  /** The envelope that the agent gets. */
  reply: JsonText;
  outcome: 'succeeded' | 'failed' | 'timeout' | 'policy_denied';
  policyReason?: string;
}

const PREVIEW_LENGTH = 240;
const HIGHLIGHTS = 10;

/** The event and the action row of a subcommand call. */
export function callEvent(
  { claim, name, args, began }: SubcommandCall,
  { reply, outcome, policyReason }: CallOutcome,
): NewEvent {
  const mask = createMask(claim.hidden_values);
  const subcommand = cut(mask.text(name), 256).text;
  const data = members(reply)?.get('data');
  return {
    type: 'run.tool.invoked',
    payload: {
      tool_call_id: newId('call'),
      tool_name: subcommand,
      tool_outcome: outcome,
      tool_input_summary: summary(mask, args),
      tool_output_summary: summary(mask, outcome === 'succeeded' ? (data ?? reply) : reply),
      policy_reason_code: policyReason ?? null,
      duration_ms: Math.round(performance.now() - began),
      task_id: claim.task_id,
      subtask_id: claim.subtask_id,
    },
    action: {
      instance_id: claim.task_id,
      subtask_id: claim.subtask_id,
      kind: 'task_tool',
      subcommand,
      ...exchange(mask, args, reply),
    },
  };
}

function summary(mask: Mask, text: JsonText): object {
  const shown = hideSensitiveKeys(mask.json(text));
  const fields = [...(members(shown) ?? [])];
  const start = (whole: string, length: number): string =>
    [...whole.slice(0, 2 * length)].slice(0, length).join('');
  const preview = start(shown, PREVIEW_LENGTH);
  return {
    schema_version: '1',
    preview,
    highlights: fields.slice(0, HIGHLIGHTS).map(([key, value]) => ({
      key: start(key, 80),
      value: start(value.startsWith('"') ? (JSON.parse(value) as string) : value, 120),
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
}
