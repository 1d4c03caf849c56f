import { agUiRoutes } from './ag-ui/routes.js';
import { a2aRoutes } from './a2a/routes.js';
import { aiSdkRoutes } from './ai-sdk/routes.js';
import { healthRoutes } from './health.js';
import { mcpRoutes } from './mcp/endpoint.js';
import { referenceRoutes } from './openapi/routes.js';
import { claimTokenRoutes } from './rest/claim-token.js';
import { graphRoutes } from './rest/graphs.js';
import { pipelineRoutes } from './rest/pipelines.js';
import { publisherRoutes } from './rest/publishers.js';
import { runRoutes } from './rest/runs.js';
import { skillRoutes } from './rest/skills.js';
import { restStartRoutes } from './rest/start.js';
import { taskRoutes } from './rest/tasks.js';
import { transcriptRoutes } from './rest/transcripts.js';
import { workRoutes } from './rest/work.js';
import type { Route } from './route.js';
import { apiKeyRoutes } from './v1/api-keys.js';
import { chatTokenRoutes } from './v1/chat-tokens.js';
import { memoryConfigRoutes } from './v1/config-memory.js';
import { configRoutes } from './v1/config.js';
import { deletionRoutes } from './v1/deletion.js';
import { eventRoutes } from './v1/events.js';
import { inboxRoutes } from './v1/inbox.js';
import { meRoutes } from './v1/me.js';
import { memoryChangeRoutes } from './v1/memory-changes.js';
import { memoryRoutes } from './v1/memory.js';
import { overviewRoutes } from './v1/overviews.js';
import { questionRoutes } from './v1/questions.js';
import { v1RunRoutes } from './v1/runs.js';
import { startRoutes } from './v1/start.js';
import { steeringRoutes } from './v1/steering.js';
import { threadChangeRoutes } from './v1/threads-changes.js';
import { threadRoutes } from './v1/threads.js';
import { usageRoutes } from './v1/usage.js';
import { wholeConfigRoutes } from './v1/whole-config.js';

/** Every route that the gateway serves. Agents' routes come first: they are matched most often. */
export const ROUTES: Route[] = [
  ...workRoutes,
  ...claimTokenRoutes,
  ...mcpRoutes,
  ...pipelineRoutes,
  ...graphRoutes,
  ...restStartRoutes,
  ...runRoutes,
  ...taskRoutes,
  ...transcriptRoutes,
  ...skillRoutes,
  ...publisherRoutes,
  ...startRoutes,
  ...v1RunRoutes,
  ...overviewRoutes,
  ...steeringRoutes,
  ...deletionRoutes,
  ...questionRoutes,
  ...inboxRoutes,
  ...eventRoutes,
  ...threadRoutes,
  ...threadChangeRoutes,
  ...agUiRoutes,
  ...a2aRoutes,
  ...aiSdkRoutes,
  ...memoryRoutes,
  ...memoryChangeRoutes,
  ...usageRoutes,
  ...meRoutes,
  ...apiKeyRoutes,
  ...chatTokenRoutes,
  ...wholeConfigRoutes,
  ...configRoutes,
  ...memoryConfigRoutes,
  ...healthRoutes,
  ...referenceRoutes(() => ROUTES),
];
