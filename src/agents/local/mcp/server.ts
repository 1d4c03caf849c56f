// A server of `--mcp`. All tasks share it, and the next call starts it again if it has gone.
import { ProtocolError, SdkError, SdkErrorCode } from '@modelcontextprotocol/client';
import type { JsonText } from '../../../base/json-text.js';
import { DEFAULT_LIMITS } from '../../../base/limits.js';
import { quote } from '../../../base/wording.js';
import { offeredTools } from '../../../knowledge/servers/offered.js';
import { readPages } from '../../../knowledge/servers/pages.js';
import { UNCHECKED } from '../../../knowledge/servers/unchecked.js';
import { maskOf } from '../../../redaction/mask.js';
import { cannotStart, connect, type Connection, START_MS, type Surroundings } from './connect.js';
import { CallFailed, type OwnServer } from './own-server.js';
import { serverName, type ServerPlan } from './plan.js';

const PATIENCE_MS = 60_000;
const PING_MS = 5000;
const LONGEST_CALL_MS = 600_000;

export async function startServer(plan: ServerPlan, around: Surroundings): Promise<OwnServer> {
  const { patienceMs: timeout = PATIENCE_MS } = around;
  const stopping = new AbortController();
  const again = { ...around, signal: AbortSignal.any([around.signal, stopping.signal]) };
  const first = await connect(plan, around);
  const tools = await listTools(first, around).catch(async (error: unknown) => {
    await first.close();
    throw cannotStart(plan, first, error);
  });
  let current = first;
  let starting: Promise<Connection> | undefined;

  async function connection(): Promise<Connection> {
    if (current.isOpen()) return current;
    starting ??= current
      .close()
      .then(async () => (current = await connect(plan, again)))
      .finally(() => (starting = undefined));
    return starting;
  }

  /** One tool that is slow must not cost other tasks their calls, so the server is asked. */
  async function closeUnlessAlive(doubted: Connection): Promise<void> {
    const { client } = doubted;
    const options = { timeout: Math.min(PING_MS, timeout) };
    try {
      await (client.getProtocolEra() === 'modern'
        ? client.discover(options)
        : client.ping(options));
    } catch (error) {
      if (!(error instanceof ProtocolError)) await doubted.close();
    }
  }

  const ownName =
    plan.name ?? serverName(first.client.getServerVersion()?.name.split('/').at(-1) ?? '');
  return {
    name: ownName,
    instructions: first.client.getInstructions(),
    tools,
    async call(name, args, signal) {
      const used = await connection();
      const options = {
        signal,
        timeout,
        onprogress: () => undefined,
        resetTimeoutOnProgress: true,
        maxTotalTimeout: LONGEST_CALL_MS,
      };
      try {
        const request = { method: 'tools/call', params: { name, arguments: args } };
        return (await used.client.request(request, UNCHECKED, options)) as object;
      } catch (error) {
        // Also when the caller has left: a host may lose patience before we do.
        const checked = error instanceof ProtocolError ? undefined : closeUnlessAlive(used);
        signal.throwIfAborted();
        await checked;
        const isLate = error instanceof SdkError && error.code === SdkErrorCode.RequestTimeout;
        const why = used.explain(isLate ? new Error('it did not answer in time') : error);
        const doubt = error instanceof ProtocolError ? '' : ' The call may have taken effect.';
        throw new CallFailed(`The MCP server ${quote(ownName)} failed this call: ${why}${doubt}`);
      }
    },
    async stop() {
      stopping.abort();
      await starting?.catch(() => undefined);
      await current.close();
    },
  };
}

async function listTools(
  { client }: Connection,
  { signal }: Surroundings,
): Promise<OwnServer['tools']> {
  if (!client.getServerCapabilities()?.tools) throw new Error('it has no tools');
  const texts = await readPages(async (cursor): Promise<JsonText> => {
    const request = { method: 'tools/list', params: { cursor } };
    return JSON.stringify(await client.request(request, UNCHECKED, { signal, timeout: START_MS }));
  });
  return (await offeredTools(texts, maskOf([]), DEFAULT_LIMITS)).tools;
}
