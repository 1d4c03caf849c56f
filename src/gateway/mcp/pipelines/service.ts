// What `/v1/mcp` offers: a tool for each pipeline, and `get_run`.
import { ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server';
import { Type } from '@sinclair/typebox';
import { errorEnvelope, MurmurError } from '../../../base/errors.js';
import { type JsonText, stringIn, textAt, toJson } from '../../../base/json-text.js';
import { quote } from '../../../base/wording.js';
import { findPipeline } from '../../../catalog/pipelines.js';
import { requireDepth, restoreArgs } from '../../../pipeline/run/stringified.js';
import { describeRun } from '../../../runs/start/describe.js';
import { type Idempotency, startRun } from '../../../runs/start/start.js';
import { requireLabel } from '../../../threads/thread.js';
import type { ToolReply } from '../../../work/endpoint.js';
import type { Call } from '../../route.js';
import { badArguments, isBlank, readArguments } from '../arguments.js';
import type { RequestId } from '../cancellation.js';
import { serversWith } from '../servers.js';
import { refusalOf, type Service } from '../service.js';
import { pipelineIdOf, pipelineTools } from './list.js';
import { MAX_WAIT_SECONDS, type Query } from './query.js';
import { reportRun } from './report.js';
import { headOf, waitForNews } from './wait.js';

const INSTRUCTIONS =
  'Each tool starts a run of a pipeline, and gives its output, or its run_id if it takes longer: ' +
  'then call get_run until it has ended. Calling a pipeline again starts another run.';

const GetRun = Type.Object({
  run_id: Type.String({ description: "From a pipeline's reply." }),
  wait_seconds: Type.Optional(
    Type.Number({
      minimum: 0,
      description: `How long to wait for it: ${MAX_WAIT_SECONDS} by default, and at most.`,
    }),
  ),
  pointer: Type.Optional(
    Type.String({ description: 'From left_out, to read that part of the output in pages.' }),
  ),
  offset: Type.Optional(
    Type.Integer({ minimum: 0, description: 'The next_offset of the page before.' }),
  ),
});

const GET_RUN = {
  name: 'get_run',
  title: 'Follow a run',
  description:
    'Waits for a run that a pipeline tool started, and gives its output. While its status is ' +
    'queued or running, call this again. It cannot answer what the run asks of a person.',
  inputSchema: JSON.parse(JSON.stringify(GetRun)) as { type: 'object' },
  annotations: { readOnlyHint: true, idempotentHint: true, openWorldHint: false },
};

// In a call's `_meta`. A header would not do, since clients send the same ones with every call.
const KEY = 'murmur/idempotency-key';

// More pipelines than this would crowd a model's context, and are better searched.
const ALWAYS_LOADED = 20;

// Past this, a reply is not repeated as `structuredContent`: some hosts count both copies.
const ONE_COPY_CHARS = 16_000;

export const pipelineService: Service<Query> = {
  lineTo: serversWith({ capabilities: { tools: {} }, instructions: INSTRUCTIONS }),
  async listTools(call, cursor) {
    const page = await pipelineTools(call, cursor);
    const isShort = !cursor && !page.nextCursor && page.tools.length <= ALWAYS_LOADED;
    // Without these, Claude Code hides the tools behind a search and shows only the start of a
    // reply of over 50 kB.
    const _meta = { 'anthropic/alwaysLoad': isShort, 'anthropic/maxResultSizeChars': 500_000 };
    const tools = cursor ? page.tools : [GET_RUN, ...page.tools];
    return { ...page, tools: tools.map((tool) => ({ ...tool, _meta })) };
  },
  async callTool(call, name, args, id, meta) {
    const calling =
      name === GET_RUN.name ? followRun(call, args, id) : runPipeline(call, name, args, id, meta);
    const reply = await calling.catch((err: unknown) => {
      if (err instanceof ProtocolError) throw err;
      return { ok: false, text: toJson(errorEnvelope(refusalOf(call, err))) };
    });
    const isBounded = call.query.max_chars !== undefined || reply.text.length > ONE_COPY_CHARS;
    return { ...reply, isBounded };
  },
};

async function runPipeline(
  call: Call<Query>,
  name: string,
  args: JsonText | undefined,
  id: RequestId,
  meta: JsonText | undefined,
): Promise<ToolReply> {
  const { ctx, caller } = call;
  const { limits } = ctx.settings;
  const until = deadline(call);
  const sent = isBlank(args) ? '{}' : requireDepth('arguments', args, limits);
  const { runId } = await startRun(ctx, caller, idempotencyOf(name, sent, meta), async () => {
    const pipelineId = await pipelineIdOf(call, name);
    if (pipelineId === undefined) throw unknownTool(name);
    const pipeline = await findPipeline(ctx, caller, pipelineId).catch((error: unknown) => {
      throw error instanceof MurmurError && error.kind === 'not_found' ? unknownTool(name) : error;
    });
    const { initialInput } = await ctx.pipelines.get(ctx.db, pipeline.key);
    const input = await ctx.inTurn(caller.publisherId, () =>
      restoreArgs(sent, initialInput, limits),
    );
    if (!input.startsWith('{')) throw badArguments('arguments must be an object');
    // Hosts know nothing of tags, so sensitive keys are masked without being asked for.
    const run = await describeRun(ctx, caller, { input, tags: [], isLarge: true, origin: 'mcp' });
    const said = (key: string): string | undefined => stringIn(textAt(meta ?? '{}', [key]));
    const parentSpan = ctx.tracer?.readParent(said('traceparent'), said('tracestate'));
    return { ...run, pipeline, parentSpan };
  });
  try {
    await waitForNews(call, id, { runId, seq: 0, until });
    return await reportRun(call, runId);
  } catch (err) {
    // The run goes on, and a model that did not learn its id would start another.
    const { kind, code, message } = refusalOf(call, err);
    const advice = `${message} The run has started: follow it with get_run.`;
    throw new MurmurError(kind, code, advice, { data: { run_id: runId } });
  }
}

async function followRun(
  call: Call<Query>,
  args: JsonText | undefined,
  id: RequestId,
): Promise<ToolReply> {
  const asked = readArguments(GetRun, args, call.ctx.settings.limits);
  const until = deadline(call, asked.wait_seconds);
  const { runId, seq, isOver } = await headOf(call, asked.run_id);
  if (!isOver) await waitForNews(call, id, { runId, seq, until });
  return reportRun(call, runId, asked);
}

function idempotencyOf(name: string, args: JsonText, meta = '{}'): Idempotency | undefined {
  const given = textAt(meta, [KEY]);
  if (given === undefined || given === 'null') return undefined;
  const key = stringIn(given) ?? given;
  requireLabel(KEY, key);
  return { key, request: `["mcp",${JSON.stringify(name)},${args}]` };
}

function deadline({ query }: Call<Query>, asked = Infinity): number {
  const seconds = Math.min(MAX_WAIT_SECONDS, query.wait_seconds ?? Infinity, asked);
  return performance.now() + seconds * 1000;
}

function unknownTool(name: string): Error {
  const message = `No such tool as ${quote(name)}: list the tools again.`;
  return new ProtocolError(ProtocolErrorCode.InvalidParams, message);
}
