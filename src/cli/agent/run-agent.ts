import { createPersist, type Link } from '../../agents/local/link.js';
import { pull } from '../../agents/local/pull.js';
import { type News, work } from '../../agents/local/work.js';
import { MurmurError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { gatewayOf } from '../../client/http.js';
import { clientOptionsOf, inGatewaysWords, printLines, shortTime } from '../client-action.js';
import { readConnection } from '../connection.js';
import { type DoerFlags, doerOf, splitOperands } from '../doer-flags.js';
import { counted } from '../runs/wording.js';
import type { Lifetime } from '../service/lifetime.js';
import { absenceLine, wordsFor } from './wording.js';

export interface AgentFlags extends DoerFlags {
  run?: string;
  pipeline?: string;
  untilDone?: boolean;
}

const LONG_POLL_SECONDS = 25;
/** With `--until-done`. Any other agent waits for its gateway for ever. */
const PATIENCE_MS = 300_000;

export async function runAgent(
  life: Lifetime,
  flags: AgentFlags,
  operands: string[],
): Promise<void> {
  const { signal } = life;
  const { concurrency, untilDone = false } = flags;
  const { own, forHost } = splitOperands(operands);
  if (own.length > 0) {
    const message =
      `${quote(own[0]!)} is no flag: put a command for --exec in quotes, ` +
      "and a host's arguments after --.";
    throw new MurmurError('invalid', 'bad_argument', message);
  }
  const doer = await doerOf(life, flags, forHost, process.env);
  const connection = readConnection(process.env, process.cwd(), 'MURMUR_AGENT_TOKEN');
  const say = (line: string): void => printLines([`${shortTime(Date.now())}  ${line}`]);
  const link: Link = {
    gateway: gatewayOf(clientOptionsOf(connection)),
    persist: createPersist({
      ms: untilDone ? PATIENCE_MS : Infinity,
      onAbsence: (error) => say(absenceLine(error)),
    }),
  };
  const scope = { run_id: flags.run, pipeline_id: flags.pipeline };
  const tally: Partial<Record<News['as'], number>> = {};
  let hasBegun = false;

  const last = await work({
    doer,
    concurrency,
    untilDone,
    signal,
    async pull(pulling) {
      // The first pull does not wait, so that it is known at once whether the token works.
      const found = await pull(
        link,
        scope,
        hasBegun && !untilDone ? LONG_POLL_SECONDS : 0,
        pulling,
      );
      if (!hasBegun)
        say(`Working for ${connection.url} with ${doer.name}, ${concurrency} at a time.`);
      hasBegun = true;
      return found;
    },
    tell({ runId, subtaskId, taskId }, news) {
      tally[news.as] = (tally[news.as] ?? 0) + 1;
      say(`${runId} ${subtaskId} ${taskId}  ${wordsFor(news)}`);
    },
  }).catch(inGatewaysWords);

  const why = !last
    ? 'Stopped'
    : last.endedAs
      ? `The run has ended (${last.endedAs})`
      : 'No task is left';
  const blocked = tally.blocked ? `, ${tally.blocked} blocked` : '';
  say(`${why}: ${counted(tally.accepted ?? 0, 'task')} done${blocked}.`);
}
