// `--exec`: a program gets the task on its standard input, and prints the result.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../base/errors.js';
import type { JsonText } from '../../base/json-text.js';
import { describeLimit } from '../../base/limits.js';
import { type Environment, readLimits } from '../../base/settings.js';
import { quote } from '../../base/wording.js';
import { decode } from '../../pipeline/read/decode.js';
import { endingIn } from '../loop/ending.js';
import type { Ending } from '../loop/job.js';
import { runChild } from './child.js';
import { type Claim, type Doer, ownFault } from './doer.js';
import { type Exit, wordsFor } from './group.js';
import type { Answer } from './hold.js';

/** What a shell answers for a program that it cannot find, or cannot run. */
const NOT_RUN = [126, 127];
const OUR_SECRETS = /^MURMUR_.*(TOKEN|KEY)/;
const VERIFY_PAUSE_MS = 2000;

class Flood extends Error {}

export function execDoer(command: string, ourEnv: Environment): Doer {
  const limits = readLimits(ourEnv);
  const shared = Object.fromEntries(
    Object.entries(ourEnv).filter(([name]) => !OUR_SECRETS.test(name)),
  );

  async function run(claim: Claim): Promise<Exit & { stdout: Buffer }> {
    const chunks: Buffer[] = [];
    let size = 0;
    const exit = await runChild({
      command: '/bin/sh',
      args: ['-c', command],
      env: { ...shared, ...(await subcommandAccess(claim)) },
      input: `${claim.task}\n`,
      signal: claim.signal,
      onOutput(chunk) {
        if ((size += chunk.length) > limits.resultBytes) throw new Flood();
        chunks.push(chunk);
      },
    });
    return { ...exit, stdout: Buffer.concat(chunks) };
  }

  async function doTask(claim: Claim): Promise<Ending> {
    const { code, signal, stdout, stderr } = await run(claim);
    if (code !== null && NOT_RUN.includes(code)) {
      const why = stderr.split('\n').at(-1) || `it exited with ${code}`;
      throw ownFault('no_such_program', `Cannot run ${quote(command)}: ${why}.`);
    }
    const failed = (what: string): Promise<Ending> =>
      claim.block(`The program ${what}.${stderr && ` Its standard error ends: ${stderr}`}`);
    if (code !== 0) return failed(wordsFor({ code, signal }));
    const { text, fault } = decode(stdout, { isData: true });
    if (fault) return failed(`printed no JSON: ${fault.message}`);
    if (!text.trim()) return failed('printed nothing');
    try {
      JSON.parse(text);
    } catch (error) {
      return failed(`printed no JSON: ${messageOf(error)}`);
    }
    return submit(claim, text.trim());
  }

  return {
    name: quote(command),
    doTask: (claim) =>
      doTask(claim).catch((error: unknown) => {
        if (!(error instanceof Flood)) throw error;
        return claim.block(
          `The program printed more than ${describeLimit(limits, 'resultBytes')}.`,
        );
      }),
  };
}

/** A token for this one claim. Every task has something to call with it, if only `kb search`. */
async function subcommandAccess(claim: Claim): Promise<Environment> {
  const { data } = JSON.parse(await claim.post('token', {})) as { data?: { token?: string } };
  return { MURMUR_URL: claim.url, MURMUR_AGENT_TOKEN: data?.token };
}

/** A program cannot be told to correct its result. It finds why in the next `previous_attempt`. */
async function submit(claim: Claim, result: JsonText): Promise<Ending> {
  for (; ; await sleep(VERIFY_PAUSE_MS, undefined, { signal: claim.signal })) {
    const answer = await claim.submit(result);
    const { ok, errors = [], message, data } = JSON.parse(answer) as Answer;
    const ending = ok ? { as: 'accepted' as const } : endingIn(answer);
    if (ending) return ending;
    if (errors[0] === 'verify_unavailable') continue;
    const why = errors[0]?.startsWith('validation:') ? errors.join('; ') : message;
    const reason = `The program's result was refused: ${why}`;
    return data?.tries_left === 0 ? { as: 'blocked', reason } : claim.block(reason);
  }
}
