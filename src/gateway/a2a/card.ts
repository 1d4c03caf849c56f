import { stringIn } from '../../base/json-text.js';
import { manifest } from '../../base/manifest.js';
import { listPipelines } from '../../catalog/list.js';
import { hostedAgentsOf } from '../../config/hosted-agents.js';
import { baseUrl, type Call } from '../route.js';
import { A2A_PATH } from './address.js';

export const VERSIONS = ['1.0', '0.3'];
const BINDINGS = ['JSONRPC', 'HTTP+JSON'];
const MODES = ['text/plain', 'application/json'];
const BEARER = { scheme: 'Bearer', description: 'A runner token, an API key or a chat token.' };

interface Skill {
  id: string;
  name: string;
  description: string;
  tags: string[];
}

const ANY_PIPELINE: Skill = {
  id: 'run',
  name: 'Run a pipeline',
  description: 'Gives a message to a pipeline or an agent. The extended card lists yours.',
  tags: ['pipeline'],
};

/** Where this request's client should send its calls. */
export function endpointOf(call: Pick<Call, 'ctx' | 'req'>, tenant: string | undefined): string {
  // A proxy that ends TLS says so. Whoever forges the header misleads only themselves.
  const isTls =
    !call.ctx.settings.publicUrl && /^https\b/i.test(call.req.get('x-forwarded-proto') ?? '');
  const base = isTls ? baseUrl(call).replace('http:', 'https:') : baseUrl(call);
  return `${base}${A2A_PATH}${tenant === undefined ? '' : `/${encodeURIComponent(tenant)}`}`;
}

/** The card of 1.0, as it is on the wire. */
export function cardOf(url: string, skills = [ANY_PIPELINE]): Record<string, unknown> {
  return {
    name: 'Murmur',
    description: 'Runs pipelines of AI agents. A task is a run, and a context is its thread.',
    version: manifest.version,
    supportedInterfaces: VERSIONS.flatMap((protocolVersion) =>
      BINDINGS.map((protocolBinding) => ({ url, protocolBinding, protocolVersion })),
    ),
    capabilities: { streaming: true, pushNotifications: true, extendedAgentCard: true },
    securitySchemes: { bearer: { httpAuthSecurityScheme: BEARER } },
    securityRequirements: [{ schemes: { bearer: {} } }],
    defaultInputModes: MODES,
    defaultOutputModes: MODES,
    skills,
  };
}

/** With the fields of 0.3 as well, since clients of both versions may ask without naming theirs. */
export function hybridCardOf(url: string): Record<string, unknown> {
  return {
    ...cardOf(url),
    protocolVersion: '0.3.0',
    url,
    preferredTransport: BINDINGS[0],
    additionalInterfaces: BINDINGS.map((transport) => ({ url, transport })),
    supportsAuthenticatedExtendedCard: true,
    securitySchemes: { bearer: { type: 'http', ...BEARER } },
    security: [{ bearer: [] }],
  };
}

/** The pipelines and hosted agents that the caller may name as a tenant. */
export async function skillsOf({ ctx, caller }: Pick<Call, 'ctx' | 'caller'>): Promise<Skill[]> {
  const skills = new Map<string, Skill>();
  const add = (id: string, tag: string, description = `Gives a message to ${id}.`): unknown =>
    skills.set(id, { id, name: id, description, tags: [tag] });
  if (caller.chat) {
    // What a publisher wrote about a pipeline is not for its end users.
    for (const id of caller.chat.pipelineIds) add(id, 'pipeline');
    return [...skills.values()];
  }
  add('direct', 'pipeline', 'Gives a message to whichever agent takes it.');
  for (const id of (await hostedAgentsOf(ctx, caller.publisherId)).keys()) add(id, 'agent');
  for (const { id, description } of await listPipelines(ctx, caller, false)) {
    add(id, 'pipeline', stringIn(description.text));
  }
  return [...skills.values()];
}
