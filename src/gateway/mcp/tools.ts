import { type TObject, Type } from '@sinclair/typebox';
import { toJson } from '../../base/json-text.js';
import { restore, restoreArgs } from '../../pipeline/run/stringified.js';
import type { ToolReply } from '../../work/endpoint.js';
import { handBack, MAX_WAIT_SECONDS, pullTask } from '../../work/pull.js';
import { callSubcommand } from '../../work/subcommands.js';
import { MAX_NOTES_LENGTH, submitResult } from '../../work/submit.js';
import { pullEnvelope } from '../rest/work.js';
import { type Call, goneSignal } from '../route.js';
import { MaxChars } from '../rest/work-schemas.js';
import { anyObject } from '../schemas.js';
import type { Arguments } from './arguments.js';
import { type RequestId, whileWanted } from './cancellation.js';

export interface ToolRequest {
  id: RequestId;
  /** The lesser of the URL's and the call's own. */
  maxChars: number | undefined;
}

/** A row of the table from which every revision of MCP lists and calls tools. */
export interface Tool<Schema extends TObject = TObject> {
  name: string;
  title: string;
  description: string;
  /** Each property has one type: hosts stumble over more, and over none. */
  inputSchema: Schema;
  annotations: { destructiveHint: boolean; idempotentHint: boolean; openWorldHint: boolean };
  run(call: Call, args: Arguments<Schema>, request: ToolRequest): Promise<ToolReply>;
}

function tool<Schema extends TObject>(definition: Tool<Schema>): Tool {
  return definition;
}

const Claim = Type.String({ description: 'The claim, exactly as pull_task gave it.' });

export const TOOLS: Tool[] = [
  tool({
    name: 'pull_task',
    title: 'Pull a task',
    description:
      'Start here. Claims the next task and gives its claim, instructions, input, output_schema ' +
      'and subcommands. Do the task, call submit_result before expires_at, and pull again until ' +
      'data is null. Null with run_status "running" means that other agents hold the remaining ' +
      'tasks or a person is deciding; wait_seconds waits for more. Null with retry_after means ' +
      'that a task will be free soon: pull again with wait_seconds 25. If a task has revision, ' +
      'its earlier output was sent back: act on the feedback. If a reply has left_out, get those ' +
      'parts with the task_tool subcommand "read". Send max_chars 20000 if your host cuts long replies.',
    inputSchema: Type.Object({
      run_id: Type.Optional(Type.String({ description: 'Only tasks of this run.' })),
      pipeline_id: Type.Optional(Type.String({ description: 'Only tasks of this pipeline.' })),
      wait_seconds: Type.Optional(
        Type.Number({
          minimum: 0,
          description: `How long to wait if no task is ready: 0 by default, ${MAX_WAIT_SECONDS} at most.`,
        }),
      ),
      exclude: Type.Optional(
        Type.Array(Type.String(), {
          description: 'The task_id of each task that you do not want, such as one you gave up.',
        }),
      ),
      max_chars: MaxChars,
    }),
    annotations: { destructiveHint: false, idempotentHint: false, openWorldHint: false },
    async run(call, args, { id, maxChars }) {
      const { run_id: runId, pipeline_id: pipelineId, wait_seconds: waitSeconds, exclude } = args;
      const { ctx, caller } = call;
      const gone = goneSignal(call.res);
      const pulled = await whileWanted(call, id, gone, (unwanted) =>
        pullTask(ctx, caller, { runId, pipelineId, waitSeconds, exclude }, unwanted),
      );
      const { task } = pulled;
      // In a batch, the reply still has to wait for the other calls.
      if (task) {
        gone.addEventListener('abort', () => {
          handBack(ctx, caller, task.claim).catch((err: unknown) =>
            ctx.log.debug({ err }, 'A claim that reached nobody is left to expire'),
          );
        });
      }
      return { ok: true, text: pullEnvelope(pulled, maxChars) };
    },
  }),
  tool({
    name: 'submit_result',
    title: 'Submit a result',
    description:
      'Finishes a claimed task. If the result does not fit the output_schema, the errors say why ' +
      'and you keep the claim: correct them and submit again. Once accepted is true, call ' +
      'pull_task for the next task. If the task cannot be done, call task_tool with "blocked" ' +
      'rather than invent a result.',
    inputSchema: Type.Object({
      claim: Claim,
      result: anyObject(
        'The result, fitting the task\'s output_schema. If that is not for an object, send {"value": <the result>}.',
      ),
      notes: Type.Optional(
        Type.String({
          maxLength: MAX_NOTES_LENGTH,
          description: 'Remarks for the publisher, such as doubts. Not part of the result.',
        }),
      ),
      max_chars: MaxChars,
    }),
    annotations: { destructiveHint: false, idempotentHint: true, openWorldHint: false },
    async run({ ctx, caller }, { claim, result, notes }) {
      const data = await submitResult(ctx, caller, claim, ({ subtask }) => ({
        result: restore('result', result, subtask.outputSchema, ctx.settings.limits),
        notes,
      }));
      return { ok: true, text: toJson({ ok: true, accepted: true, data }) };
    },
  }),
  tool({
    name: 'task_tool',
    title: 'Call a subcommand',
    description:
      'Calls a subcommand of a claimed task: one that pull_task listed, or a built-in one. ' +
      '"help" lists them all, "help <name>" shows the args of one, and "help search <words>" ' +
      'finds one among many. "kb search" {"query"} searches the publisher\'s notes, and "kb get" ' +
      '{"id"} gives one whole. "skill" {"name", "path"?} gives one of the task\'s skills, or a ' +
      'file of it. Heed a reply\'s reminder, which is from the publisher. "status" shows the task ' +
      'again. "heartbeat" renews the claim before it expires, and so does "progress" {"text"}. ' +
      '"blocked" {"reason"} gives up a task that cannot be done. "release" hands it back for ' +
      'another agent. "read" {"pointer", "offset", "find"}, each optional, gives what a reply has ' +
      'left_out, page by page, or finds text in it. On approval_pending, repeat exactly the same ' +
      'call, which waits for the decision.',
    inputSchema: Type.Object({
      subcommand: Type.String({ description: 'Its name, such as "help".' }),
      claim: Claim,
      args: Type.Optional(anyObject('What the subcommand takes; leave out if nothing.')),
      max_chars: MaxChars,
    }),
    annotations: { destructiveHint: true, idempotentHint: false, openWorldHint: true },
    run(call, { subcommand, claim, args = '{}' }, { id, maxChars }) {
      return whileWanted(call, id, goneSignal(call.res), (gone) =>
        callSubcommand(
          call.ctx,
          call.caller,
          claim,
          subcommand,
          ({ subtask }, tool) => restoreArgs(args, tool?.inputSchema, subtask.limits),
          { maxChars, gone },
        ),
      );
    },
  }),
];

export const TOOL_NAMES: string[] = TOOLS.map(({ name }) => name);

export const TOOL_LIST = TOOLS.map(({ name, title, description, inputSchema, annotations }) => ({
  name,
  title,
  description,
  // Without TypeBox's symbols.
  inputSchema: JSON.parse(JSON.stringify(inputSchema)) as { type: 'object' },
  annotations,
  // Without these, Claude Code hides the tools behind a search and shows only the start of a
  // reply of over 50 kB.
  _meta: { 'anthropic/alwaysLoad': true, 'anthropic/maxResultSizeChars': 500_000 },
}));
