// The package's entry point. Nothing here may load server code.
import { type Approvals, approveAll, type ApproveAllOptions } from './approve-all.js';
import { chatClient } from './chat-client.js';
import type { ChatClient } from './chat.js';
import { configClient } from './config-client.js';
import type { ConfigClient } from './config.js';
import { decisionsClient } from './decisions-client.js';
import type { DecisionsClient } from './decisions.js';
import type { EventPage, RunEvent } from './events.js';
import { follow, type FollowOptions } from './follow.js';
import { type ClientOptions, type Gateway, gatewayOf, request } from './http.js';
import type * as Inspecting from './inspecting.js';
import type { Me } from './me.js';
import { memoryClient } from './memory-client.js';
import type { MemoryClient } from './memory.js';
import { type OverviewClient, overviewClient } from './overview.js';
import type * as Pipelines from './pipelines.js';
import { randomId } from './random-id.js';
import { skillsClient } from './skills-client.js';
import type { SkillsClient } from './skills.js';
import { chatTokensClient, threadsClient } from './threads-client.js';
import type { ChatTokensClient, ThreadsClient } from './threads.js';
import { tokensClient } from './tokens-client.js';
import type { TokensClient } from './tokens.js';
import type { TranscriptPage } from './transcript.js';
import type * as Wire from './types.js';
import type { UsageByDay, UsageFilter } from './usage.js';

export type * from './chat.js';
export type * from './config.js';
export { GatewayError } from './error.js';
export type * from './decisions.js';
export type * from './events.js';
export type * from './inspecting.js';
export { RawJson, replyText } from './json.js';
export type * from './me.js';
export type * from './memory.js';
export type * from './overview.js';
export type * from './pipelines.js';
export type * from './skills.js';
export type * from './threads.js';
export type * from './tokens.js';
export type * from './transcript.js';
export type * from './types.js';
export type * from './usage.js';
export { verifyWebhook, type WebhookToVerify } from './verify-webhook.js';
export type { Approvals, ApproveAllOptions, ClientOptions, FollowOptions };

interface DeletedSubject {
  deleted_runs: number;
  /** Left out if none. */
  deleted_memory_items?: number;
}

interface StartOptions {
  idempotencyKey?: string;
  timeoutMs?: number;
}

/** Every call rejects with a `GatewayError` when it is refused or gets no answer. */
export interface Client {
  /** What this token is, and whose. */
  me(): Promise<Me>;
  runs: {
    /** To try a start again without starting twice, give an `idempotencyKey` of your own. */
    start(
      run: Wire.NewRun,
      options?: { idempotencyKey?: string },
    ): Promise<Wire.RunSummary & { replayed: boolean }>;
    get<Output = Wire.JsonObject>(
      id: string,
      options?: { timeoutMs?: number },
    ): Promise<Wire.Run<Output>>;
    /** With a `cursor`, which is the `next_cursor` of the page before, there is no `total`. */
    list(filter: Wire.RunFilter & { cursor: string | undefined }): Promise<Wire.UncountedRunPage>;
    list(filter?: Wire.RunFilter): Promise<Wire.RunPage>;
    /** With tagged values hidden. */
    input<Input = Wire.JsonObject>(id: string): Promise<{ initial_input: Input }>;
    /** A page of its open gates and asks. */
    awaiting(id: string, filter?: Inspecting.QuestionFilter): Promise<Inspecting.QuestionPage>;
    tasks(id: string, filter?: Inspecting.TaskFilter): Promise<Inspecting.TaskPage>;
    /** With its whole input. */
    task(id: string, taskId: string): Promise<Inspecting.Task>;
    /** What a hosted agent's model saw and did. */
    transcript(
      id: string,
      taskId: string,
      page?: { limit?: number; offset?: number },
    ): Promise<TranscriptPage>;
    /** Of its pipeline, which may be an inline plan or a built-in one. */
    graph(id: string): Promise<Pipelines.PipelineGraph>;
    webhook(id: string): Promise<Inspecting.WebhookLog>;
    events(id: string, page?: { cursor?: number; limit?: number }): Promise<EventPage>;
    /**
     * Each event exactly once and in order, across lost connections and restarts. It ends when the
     * run is over and its webhook is settled.
     */
    follow(id: string, options?: FollowOptions): AsyncGenerator<RunEvent, void>;
    cancel(id: string): Promise<Wire.Run>;
    retry(id: string): Promise<Wire.Run>;
    resume(id: string, options?: { budget?: Wire.Budget }): Promise<Wire.Run>;
    /** Answers a gate or an ask. */
    signal(id: string, signal: Wire.Signal): Promise<{ ok: true }>;
    /** Approves the approval gates that are open at this moment, in batches. */
    approveAll(id: string, options?: ApproveAllOptions): Promise<Approvals>;
    /** Takes a task from its holder and offers it again, without using up an attempt. */
    release(id: string, taskId: string): Promise<{ id: string; status: 'ready' }>;
    redeliver(id: string): Promise<{ status: 'pending' }>;
    /** For good, and cancels it first if it has not ended. Needs an admin token. */
    delete(id: string): Promise<{ id: string; deleted: true }>;
    /** The same for every run and memory item of a subject, in as many requests as that takes. */
    deleteBySubject(subjectId: string): Promise<DeletedSubject>;
  };
  overview: OverviewClient;
  decisions: DecisionsClient;
  threads: ThreadsClient;
  chat: ChatClient;
  chatTokens: ChatTokensClient;
  tokens: TokensClient;
  config: ConfigClient;
  memory: MemoryClient;
  skills: SkillsClient;
  usage(filter?: UsageFilter): Promise<UsageByDay>;
  pipelines: {
    /** Takes a YAML or JSON file's bytes or text, or the definition as an object. */
    register(definition: Uint8Array | string | object): Promise<Pipelines.RegisteredPipeline>;
    list(filter?: {
      include_archived?: boolean;
    }): Promise<{ pipelines: Pipelines.ListedPipeline[] }>;
    get(id: string, version?: number): Promise<Pipelines.StoredPipeline>;
    /** Newest first, 100 at a time. For the next page, `before` is the last one of this. */
    versions(id: string, before?: number): Promise<{ versions: Pipelines.PipelineVersion[] }>;
    graph(id: string, version?: number): Promise<Pipelines.PipelineGraph>;
    /** Hides it from lists and refuses new runs of it. Those that exist go on. */
    archive(id: string): Promise<{ id: string; archived_at: string }>;
    unarchive(id: string): Promise<{ id: string; archived_at: null }>;
    /** Starts a run with an input of up to 16 MiB, where `runs.start` takes 256 KB. */
    start(id: string, run: Wire.PipelineStart, options?: StartOptions): Promise<{ run_id: string }>;
    /** Starts nothing, and is refused just as `start` would be. */
    checkStart(
      id: string,
      run: Wire.PipelineStart,
      options?: { timeoutMs?: number },
    ): Promise<{ version: number }>;
    /** The same as `start`, for a definition that is not registered: an object, or YAML text. */
    startUnlisted(
      run: Wire.PipelineStart & { plan: object | string },
      options?: StartOptions,
    ): Promise<{ run_id: string }>;
  };
}

export function createClient(options: ClientOptions): Client {
  const gateway = gatewayOf(options);
  const get = <Reply extends object>(path: string, query?: object): Promise<Reply> =>
    request(gateway, { method: 'GET', path, query });
  const post = <Reply extends object>(path: string, body?: object): Promise<Reply> =>
    request(gateway, { method: 'POST', path, body });
  const waitingFor = (timeoutMs = gateway.timeoutMs): Gateway => ({ ...gateway, timeoutMs });
  const run = (id: string): string => `/v1/runs/${segment(id)}`;
  const restRun = (id: string): string => `/runs/${segment(id)}`;
  const restStart = (
    path: string,
    body: object,
    { idempotencyKey, timeoutMs }: StartOptions = {},
  ): Promise<{ run_id: string }> =>
    request(waitingFor(timeoutMs), {
      method: 'POST',
      path,
      headers: idempotencyKey ? { 'idempotency-key': headerValue(idempotencyKey) } : {},
      body,
    });

  return {
    me: () => get('/v1/me'),
    runs: {
      start: ({ metadata = {}, ...fields }, { idempotencyKey = randomId() } = {}) =>
        request(gateway, {
          method: 'POST',
          path: '/v1/runs',
          headers: { 'idempotency-key': headerValue(idempotencyKey) },
          body: { ...fields, metadata },
        }),
      get: (id, options) =>
        request(waitingFor(options?.timeoutMs), { method: 'GET', path: run(id) }),
      list: (filter?: Wire.RunFilter) => get<Wire.RunPage>('/v1/runs', filter),
      input: (id) => get(`${restRun(id)}/input`),
      awaiting: (id, filter) => get(`${run(id)}/awaiting`, filter),
      tasks: (id, filter) => get(`${restRun(id)}/tasks`, filter),
      task: (id, taskId) => get(`${restRun(id)}/tasks/${segment(taskId)}`),
      transcript: (id, taskId, page) =>
        get(`${restRun(id)}/tasks/${segment(taskId)}/transcript`, page),
      graph: (id) => get(`${restRun(id)}/graph`),
      webhook: (id) => get(`${restRun(id)}/webhook`),
      events: (id, page) => get(`${run(id)}/events`, page),
      follow: (id, options = {}) => follow(gateway, `${run(id)}/events/stream`, options),
      cancel: (id) => post(`${run(id)}/cancel`),
      retry: (id) => post(`${run(id)}/retry`),
      resume: (id, options) => post(`${run(id)}/resume`, options),
      signal: (id, signal) => post(`${run(id)}/signal`, signal),
      approveAll: (id, options = {}) => approveAll(gateway, `${run(id)}/approve-all`, options),
      release: (id, taskId) => post(`${restRun(id)}/tasks/${segment(taskId)}/release`),
      redeliver: (id) => post(`${restRun(id)}/webhook/redeliver`),
      delete: (id) => request(gateway, { method: 'DELETE', path: run(id) }),
      async deleteBySubject(subject_id) {
        const sent = { method: 'DELETE', path: '/v1/runs', query: { subject_id } } as const;
        for (let deleted = 0, items = 0; ;) {
          const reply = await request<DeletedSubject & { has_more: boolean }>(gateway, sent);
          deleted += reply.deleted_runs;
          items += reply.deleted_memory_items ?? 0;
          if (reply.has_more) continue;
          return { deleted_runs: deleted, ...(items > 0 && { deleted_memory_items: items }) };
        }
      },
    },
    overview: overviewClient(gateway, segment),
    decisions: decisionsClient(gateway, segment),
    threads: threadsClient(gateway, segment),
    chat: chatClient(gateway, segment),
    chatTokens: chatTokensClient(gateway),
    tokens: tokensClient(gateway, segment),
    config: configClient(gateway, segment),
    memory: memoryClient(gateway, segment),
    skills: skillsClient(gateway, segment),
    usage: (filter) => get('/v1/usage', filter),
    pipelines: {
      register: (definition) =>
        post('/pipelines', typeof definition === 'string' ? { def_yaml: definition } : definition),
      list: (filter) => get('/pipelines', filter),
      get: (id, version) => get(`/pipelines/${segment(id)}`, { version }),
      versions: (id, before) => get(`/pipelines/${segment(id)}/versions`, { before }),
      graph: (id, version) => get(`/pipelines/${segment(id)}/graph`, { version }),
      archive: (id) => post(`/pipelines/${segment(id)}/archive`),
      unarchive: (id) => post(`/pipelines/${segment(id)}/unarchive`),
      start: (id, body, options) => restStart(`/pipelines/${segment(id)}/runs`, body, options),
      checkStart: (id, body, options) =>
        request(waitingFor(options?.timeoutMs), {
          method: 'POST',
          path: `/pipelines/${segment(id)}/check-start`,
          body,
        }),
      startUnlisted: (body, options) => restStart('/runs', body, options),
    },
  };
}

/** No escape keeps these three from naming another route, so they are sent as an unknown id. */
function segment(id: string): string {
  return /^\.{0,2}$/.test(id) ? '%00' : encodeURIComponent(id);
}

/** A header holds no other characters than these. */
function headerValue(text: string): string {
  return text.replace(/[^\x20-\x7e]+/g, encodeURIComponent);
}
