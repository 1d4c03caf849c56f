// Subcommand calls as finished tools.
import { type JsonText, members } from '../../base/json-text.js';
import { UNRULED_NAMES } from '../../pipeline/model/built-in-names.js';
import type { Pipeline } from '../../pipeline/model/model.js';
import { hideSensitiveKeys } from '../../redaction/tags.js';
import type { NewAction } from '../../runs/core/actions.js';
import type { Caller } from '../../tenants/caller.js';
import type { Tool } from './item.js';
import { fieldIs, type Logged } from './log.js';

// These keep a claim or show a surface, and are no part of the work.
const UNTOLD = [...UNRULED_NAMES, 'show'];

interface Payload {
  tool_call_id: string;
  tool_name: string;
  tool_outcome: string;
  subtask_id: string;
  tool_input_summary: { preview: string };
  tool_output_summary: { preview: string };
}

/** Patterns for calls that are not told. One that is held for approval is told as a question. */
export function untoldCalls({ subtasks }: Pipeline): string[] {
  const builtIn = UNTOLD.filter(
    (name) => ![...subtasks.values()].some((it) => it.subcommands.has(name)),
  );
  return [
    ...fieldIs('tool_name', [...builtIn, ...UNTOLD.map((name) => `murmur ${name}`)]),
    ...fieldIs('policy_reason_code', ['APPROVAL_PENDING']),
  ];
}

export function toolOf(caller: Caller, pipeline: Pipeline, event: Logged): Tool | undefined {
  const call = JSON.parse(event.payload) as Payload;
  const { tool_call_id: id, tool_name: name } = call;
  const isDeclared = pipeline.subtasks.get(call.subtask_id)?.subcommands.has(name);
  if (UNTOLD.includes(name) && !isDeclared) return undefined;
  const tool = { kind: 'tool', id, name, ok: call.tool_outcome === 'succeeded' } as const;
  if (caller.chat) return tool;
  const { args_json, response_json } = JSON.parse(event.action ?? '{}') as Partial<NewAction>;
  // The event's own summary hides such keys, so whatever stands in for it must too.
  const shown = (text: JsonText | undefined, { preview }: { preview: string }): JsonText =>
    text === undefined
      ? JSON.stringify(`${preview}…`)
      : event.redacted
        ? hideSensitiveKeys(text)
        : text;
  const reply = whole(response_json);
  return {
    ...tool,
    input: shown(whole(args_json), call.tool_input_summary),
    output: shown(
      (tool.ok && reply && members(reply)?.get('data')) || reply,
      call.tool_output_summary,
    ),
  };
}

/** Undefined for JSON that was cut when it was logged. */
function whole(text: string | undefined): JsonText | undefined {
  try {
    JSON.parse(text ?? '');
    return text;
  } catch {
    return undefined;
  }
}
