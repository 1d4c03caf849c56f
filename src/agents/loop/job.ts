// What the loop is given to do one task, by a worker or by the command.
import type { JsonText } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import type { AgentProfile } from '../../config/model.js';
import type { ServerSummary } from '../../work/toolbox/listing.js';
import type { Ask, Observe } from '../providers/exchange.js';
import type { Entry, Transcript } from './transcript.js';

export interface TaskSubcommand {
  name: string;
  help: string | null;
  inputSchema: JsonText;
  after: string[];
}

/** The built-in subcommands that a model gets as tools. */
export type KnowledgeTool = 'kb search' | 'kb get' | 'skill';

export interface TaskSkill {
  name: string;
  description: string;
  /** Of its SKILL.md, for a model that cannot ask for it. */
  content?: string;
}

/** The subcommands that are no tools of their own: the model searches for them. */
export interface Deferred {
  names: string[];
  /** Those whose tools are too many for `names`. */
  servers: ServerSummary[];
  /** Those whose lists could not be had. They may answer later. */
  unavailable: string[];
}

/** A task as a pull gives it. The claim is not here, so no model ever sees it. */
export interface Task {
  instructions: string;
  input: JsonText;
  outputSchema: JsonText;
  /** The pipeline's own. */
  subcommands: TaskSubcommand[];
  /** Those of MCP servers. */
  served?: TaskSubcommand[];
  deferred?: Deferred;
  knowledge?: KnowledgeTool[];
  skills?: TaskSkill[];
  previousAttempt?: JsonText;
  revision?: JsonText;
  skipped?: string[];
}

/** A tool that is no subcommand, such as a delegate. */
export interface ExtraTool {
  name: string;
  description: string;
  inputSchema: JsonText;
  /**
   * Answers with an envelope. `key` tells the calls of one attempt apart: called again with
   * the same, it does nothing twice.
   */
  call(args: JsonText, key: string, maxChars: number): Promise<JsonText>;
}

/**
 * The gateway's side of the claim. Both answer with the envelope, of a refusal too, and neither
 * answers `approval_pending`: they wait for the person. What they throw passes through the loop.
 */
export interface Desk {
  /** A subcommand of any origin. `maxChars` bounds the reply. */
  call(name: string, args: JsonText, maxChars: number): Promise<JsonText>;
  submit(result: JsonText): Promise<JsonText>;
}

/** Whoever follows the task. None of these throws, and only `flush` is waited for. */
export interface Watcher {
  text(text: string): void;
  /** The text so far of an answer that was under way when the transcript was saved. */
  textBefore?(text: string): void;
  toolStarted(call: { id: string; name: string }): void;
  toolDone(call: { id: string; name: string; ok: boolean }): void;
  /** Comes before each use of the desk, so that what led to it can be told first. */
  flush?(): Promise<void>;
}

export interface Job {
  agent: AgentProfile;
  task: Task;
  extraTools: ExtraTool[];
  desk: Desk;
  ask: Ask;
  /** For the next model call. `unsaved` is the end of its conversation, which the transcript lacks. */
  observe?: (unsaved: Entry[]) => Observe;
  transcript: Transcript;
  watcher: Watcher;
  signal: AbortSignal;
  /** The gateway's, where they are known. */
  limits?: Limits;
}

/** The claim has ended. `blocked` has been told to the gateway, by the model or by the loop. */
export type Ending =
  { as: 'accepted' } | { as: 'lost'; reason?: string } | { as: 'blocked'; reason: string };
