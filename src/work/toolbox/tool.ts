import type { JsonText } from '../../base/json-text.js';
import type { Kit } from '../../pipeline/model/kit.js';
import type { Condition } from '../../pipeline/model/model.js';
import type { Schema } from '../../pipeline/schema/compile.js';
import type { Caller } from '../../tenants/caller.js';
import type { SubcommandCall } from '../call-record.js';
import type { Slot } from '../call-slots.js';
import type { WorkContext } from '../context.js';
import type { ToolReply } from '../endpoint.js';

/** A subcommand of any origin: the publisher's own, an outside server's, or one such as `skill`. */
export interface Tool {
  name: string;
  help: string | undefined;
  inputSchema: Schema;
  outputSchema?: JsonText;
  timeoutMs: number;
  after: string[];
  denyIf?: Condition;
  askIf?: Condition;
  /** The id of the outside server that has it. */
  server?: string;
  /** Of one whose schema can change at any time: asks for it again. */
  latest?(ctx: WorkContext): Promise<Tool | undefined>;
  /** Of one with a cap on calls at once: waits for the call's turn. */
  takeSlot?(ctx: WorkContext, caller: Caller, call: SubcommandCall): Promise<Slot>;
  /**
   * Makes a call that fits the schema and that the rules let go, under no lock. A refusal is a
   * `MurmurError`. Its kind is `unavailable` only if nothing was done: callers then try again.
   */
  send(ctx: WorkContext, use: ToolUse): Promise<ToolReply>;
}

export interface ToolUse {
  caller: Caller;
  call: SubcommandCall;
  /** The claim, as the agent has it. */
  token: string;
  kits: Kit[];
  timeoutMs: number;
}
