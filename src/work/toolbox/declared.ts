import type { Pipeline, Subcommand, Subtask } from '../../pipeline/model/model.js';
import { capOf, slotUnderCap } from '../call-cap.js';
import type { Claim } from '../claims.js';
import { callEndpoint } from '../endpoint.js';
import type { Tool } from './tool.js';

const built = new WeakMap<Subtask, Map<string, Tool>>();

/** The subcommands that a subtask declares, by name. */
export function declaredTools({
  pipeline,
  subtask,
}: Pick<Claim, 'pipeline' | 'subtask'>): Map<string, Tool> {
  let tools = built.get(subtask);
  if (!tools) {
    tools = new Map(Array.from(subtask.subcommands, ([name, it]) => [name, asTool(pipeline, it)]));
    built.set(subtask, tools);
  }
  return tools;
}

function asTool(pipeline: Pipeline, subcommand: Subcommand): Tool {
  const cap = capOf(pipeline, subcommand);
  return {
    ...subcommand,
    takeSlot: cap
      ? (ctx, caller, { claim }) => slotUnderCap(ctx, caller, claim, subcommand, cap)
      : undefined,
    send: (ctx, { call, token, timeoutMs }) =>
      callEndpoint(ctx, call, { ...subcommand, timeoutMs }, token),
  };
}
