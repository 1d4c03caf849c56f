import { createPersist } from '../../agents/local/link.js';
import { MurmurError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { type Gateway, gatewayOf, request } from '../../client/http.js';
import { createClient, GatewayError } from '../../client/index.js';
import { absenceLine } from '../agent/wording.js';
import { tell } from '../arguments.js';
import { clientOptionsOf, inGatewaysWords } from '../client-action.js';
import { doerOf, splitOperands } from '../doer-flags.js';
import { requireCsvFlagsFit } from '../runs/output.js';
import type { Lifetime } from '../service/lifetime.js';
import { attend } from './attend.js';
import type { Site } from './crew.js';
import { decide, type Decision, decisionsOf } from './decisions.js';
import { awaitWebhook, conclude, EXIT } from './ending.js';
import { goOnWith, type RunFlags } from './flags.js';
import { gatewayFor } from './gateway.js';
import { readJob, startJob } from './job.js';
import { createScreen } from './screen.js';
import { withSetUpAdvice } from './set-up-advice.js';

const PATIENCE_MS = 300_000;

export async function runFile(life: Lifetime, flags: RunFlags, operands: string[]): Promise<void> {
  const { signal } = life;
  // Whatever else ends the command sets its own code.
  process.exitCode = EXIT.interrupted;
  const { own, forHost } = splitOperands(operands);
  const decisions = await decisionsOf(flags);
  requireFlagsFit(flags, own, decisions);
  const doer = await doerOf(life, flags, forHost, process.env);
  const job = flags.resume === undefined ? await readJob(own[0]!, flags) : undefined;
  signal.throwIfAborted();

  const { connection, isOwn } = await gatewayFor(life, flags.dataDir);
  const options = clientOptionsOf(connection);
  const [client, gateway] = [createClient(options), gatewayOf(options)];
  const screen = createScreen();
  const onAbsence = (error?: GatewayError): void => screen.say([absenceLine(error)]);
  const persist = createPersist({ ms: PATIENCE_MS, onAbsence }, true);
  const begin = async (): Promise<string> =>
    job ? startJob(client, job, await isAdmin(gateway)) : (await client.runs.get(flags.resume!)).id;
  const runId = await begin().catch((error: unknown) =>
    inGatewaysWords(withSetUpAdvice(error, isOwn ? flags.dataDir : undefined)),
  );
  const site: Site = { runId, client, gateway, persist };
  const goOn = goOnWith(runId, flags, forHost);
  tell(`Run ${runId}, with ${doer.name}.`);

  try {
    if (!job) await revive(site, decisions);
    const run = await attend(site, { doer, concurrency: flags.concurrency, screen, signal });
    process.exitCode = await conclude(site, run, flags, goOn);
    if (isOwn && run.webhook_status !== 'none') await awaitWebhook(site, signal);
  } catch (error) {
    const isTold = error instanceof MurmurError || error instanceof GatewayError;
    if (!isTold && !signal.aborted) throw error;
    if (isTold) process.exitCode = EXIT.failed;
    [
      isTold ? error.message : 'Interrupted.',
      'What is finished is kept. To go on:',
      goOn(),
    ].forEach(tell);
  }
}

function requireFlagsFit(flags: RunFlags, [file, extra]: string[], decisions: Decision[]): void {
  const refuse = (message: string): never => {
    throw new MurmurError('invalid', 'bad_argument', message);
  };
  requireCsvFlagsFit(flags);
  if (extra !== undefined) {
    refuse(
      `${quote(extra)} is one file too many: give each input with --input, ` +
        'and put a command for --exec in quotes.',
    );
  }
  if (flags.resume !== undefined) {
    if (file ?? flags.input)
      tell('The run goes on with the definition and input that it began with.');
  } else if (file === undefined)
    refuse('Name a pipeline file, or a run to go on with by --resume.');
  else if (decisions.length > 0) refuse('--approve, --reject and --answer need --resume RUN.');
}

/** No route says what a token may do, but only an admin may read the audit log. */
async function isAdmin(gateway: Gateway): Promise<boolean> {
  try {
    await request(gateway, { method: 'GET', path: '/publishers/me/audit', query: { limit: 1 } });
    return true;
  } catch (error) {
    if (error instanceof GatewayError && error.status === 401) return false;
    throw error;
  }
}

/** Brings a run that was left into a state in which its agents can go on. */
async function revive({ client, runId }: Site, decisions: Decision[]): Promise<void> {
  const { status } = await client.runs.get(runId);
  if (status === 'failed') await client.runs.retry(runId);
  if (status === 'stalled') await client.runs.resume(runId);
  for (const decision of decisions) await decide(client, runId, decision);
}
