// Has an agent host do each task. Only the gateway knows whether it did.
import { type JsonText, textAt } from '../../base/json-text.js';
import { findOnPath } from '../../base/programs.js';
import type { Environment } from '../../base/settings.js';
import { printable } from '../../base/terminal.js';
import { shorten } from '../../base/wording.js';
import { type Claim, type Doer, ownFault } from '../local/doer.js';
import type { OwnServer } from '../local/mcp/own-server.js';
import type { Ending } from '../loop/job.js';
import type { Host } from './host.js';
import { HOST_BY_NAME, type HostName } from './hosts.js';
import { type Installed, runSession, type Session } from './session.js';

const NO_LOGIN =
  /\b401\b|authenticat|unauthori[sz]ed|auth method|logged in|\/login|\b(log|sign) in\b|api[_ ]key/i;
// A refusal of one request, such as for its length or its content, has none of these.
const NO_SERVICE =
  /\b(40[23]|429|50[0234]|529)\b|credit|billing|quota|(usage|rate|your( \w+)?)[_ ]limit|overloaded|capacity|high demand|connect|fetch failed|timed out/i;

/** Throws at once if the host is not installed. `extraArgs` go to the host. */
export function hostDoer(
  name: HostName,
  extraArgs: string[],
  env: Environment,
  servers: OwnServer[] = [],
): Doer {
  const host = HOST_BY_NAME[name];
  const path = findOnPath(name, env.PATH);
  if (!path) {
    const message = `There is no ${name} on PATH: install ${host.title} with \`npm install -g ${host.packageName}\`.`;
    throw ownFault('no_such_program', message);
  }
  // A release uses no attempt, so a host that always releases would get the same task for ever.
  const handedBack = new Set<string>();
  return {
    name: host.title,
    async doTask(claim) {
      if (handedBack.delete(claim.taskId) && wasReleased(claim.task)) {
        return claim.block(`${host.title} keeps handing this task back.`);
      }
      const ending = await doTask({ host, path, extraArgs, env, servers }, claim);
      if (ending.as === 'lost' && wasReleased(claim.task)) handedBack.add(claim.taskId);
      return ending;
    },
  };
}

function wasReleased(task: JsonText): boolean {
  return textAt(task, ['previous_attempt', 'outcome']) === '"released"';
}

async function doTask(installed: Installed, claim: Claim, isSecondTry = false): Promise<Ending> {
  const { host } = installed;
  const session = await runSession(installed, claim, await mintToken(claim));
  const { pulled, failure, blockedFor: reason, lastWords } = session;
  const ending = await claim.ending();
  if (ending) return ending.as === 'lost' && reason ? { as: 'blocked', reason } : ending;

  if (failure && NO_SERVICE.test(failure)) throw cannotWork(host, session);
  if (failure && NO_LOGIN.test(failure)) {
    const message = `${host.title} has no login that works (${brief(failure)}): ${host.login}.`;
    throw ownFault('host_login', message);
  }
  if (pulled) {
    const words = failure ?? lastWords;
    return claim.block(`${host.title} ended without a result${words ? `: ${words}` : '.'}`);
  }
  // A task that the host never saw is not to blame. But the gateway may have been restarting.
  if (isSecondTry) throw cannotWork(host, session);
  return doTask(installed, claim, true);
}

async function mintToken(claim: Claim): Promise<string> {
  const minted = JSON.parse(await claim.post('token', {})) as {
    data?: { token?: string };
    message?: string;
  };
  if (minted.data?.token) return minted.data.token;
  // If the claim has ended, asking makes that known, and the fault below then counts for nothing.
  await claim.ending();
  throw ownFault('no_claim_token', `The gateway gave no token for the claim: ${minted.message}`);
}

function cannotWork({ title }: Host, { failure, lastWords }: Session): Error {
  const message = failure
    ? `${title} cannot work (${brief(failure)}).`
    : `${title} ended twice without asking for its task (${brief(lastWords) || 'it said nothing'}): check that it may use MCP servers and can reach the gateway.`;
  return ownFault('host_failed', message);
}

/** Some hosts pass on the provider's whole answer. */
function brief(words: string): string {
  const message = /"message": ?"([^"\\]+)"/.exec(words)?.[1] ?? words;
  return printable(shorten(message.replace(/\s+/g, ' ').trim(), 300));
}
