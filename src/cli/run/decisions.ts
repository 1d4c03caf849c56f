// Answers to a run's questions: typed on a terminal, or given as flags with `--resume`.
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { MurmurError } from '../../base/errors.js';
import { type Client, GatewayError, type Question, type Signal } from '../../client/index.js';
import { readJson, tell } from '../arguments.js';
import type { DecisionFlags, GoOn } from './flags.js';

export type Decision = Signal | { action: 'approve_all'; comment?: string };

export async function decisionsOf(flags: DecisionFlags): Promise<Decision[]> {
  const { approve = [], reject = [], answer = [], comment } = flags;
  const decisions = reject.map((target_id): Decision => ({ action: 'reject', target_id, comment }));
  for (const given of answer) {
    const [, target_id, json] = /^([^=]+)=(.+)$/s.exec(given) ?? [];
    if (!json) throw new MurmurError('invalid', 'bad_argument', 'Give --answer as TARGET=JSON.');
    const payload = await readJson('--answer', json);
    decisions.push({ action: 'submit_input', target_id, payload, comment });
  }
  // `all` goes last, so that it takes what the others have left.
  for (const target_id of approve.filter((target) => target !== 'all')) {
    decisions.push({ action: 'approve', target_id, comment });
  }
  if (approve.includes('all')) decisions.push({ action: 'approve_all', comment });
  return decisions;
}

export async function decide(client: Client, runId: string, decision: Decision): Promise<void> {
  if (decision.action !== 'approve_all') await client.runs.signal(runId, decision);
  else await client.runs.approveAll(runId, { comment: decision.comment });
}

/** The commands that answer a gate and go on, with no server running. */
export function commandsFor({ kind, target_id }: Question, goOn: GoOn): string[] {
  const yes = kind === 'input' ? ['--answer', `${target_id}=<json>`] : ['--approve', target_id];
  return [goOn(...yes), goOn('--reject', target_id)];
}

/** Asks until an answer has been sent, or refused as too late. False if the input has ended. */
export async function askOnTerminal(
  client: Client,
  runId: string,
  question: Question,
  signal: AbortSignal,
): Promise<boolean> {
  for (;;) {
    try {
      const decision = await readDecision(question, signal);
      if (decision) await decide(client, runId, decision);
      return decision !== undefined;
    } catch (error) {
      if (!(error instanceof GatewayError || error instanceof MurmurError)) throw error;
      tell(error.message);
      if (error instanceof GatewayError && ![400, 413, 422].includes(error.status)) return true;
    }
  }
}

const PROMPTS = {
  approval: 'Approve? y, n, or all for every open approval: ',
  ask: 'Allow this call? y or n: ',
  input: 'Your answer, as JSON or @file, or n to reject: ',
};

async function readDecision(
  question: Question,
  signal: AbortSignal,
): Promise<Decision | undefined> {
  const { kind, target_id } = question;
  for (let line; (line = await readLine(PROMPTS[kind], signal)) !== undefined;) {
    if (/^no?$/i.test(line)) {
      const comment = await readLine('Why? Enter gives no reason: ', signal);
      return { action: 'reject', target_id, comment: comment || undefined };
    }
    if (kind === 'input') {
      if (line)
        return { action: 'submit_input', target_id, payload: await readJson('The answer', line) };
    } else if (/^y(es)?$/i.test(line)) return { action: 'approve', target_id };
    else if (kind === 'approval' && /^all$/i.test(line)) return { action: 'approve_all' };
  }
  return undefined;
}

/** The terminal edits the line itself, so that Ctrl-C stays a signal. Undefined after Ctrl-D. */
async function readLine(prompt: string, signal: AbortSignal): Promise<string | undefined> {
  if (process.stdin.readableEnded) return undefined;
  process.stderr.write(prompt);
  const lines = createInterface({ input: process.stdin, terminal: false });
  let line: string | undefined;
  lines.once('line', (typed) => {
    line = typed.trim();
    lines.close();
  });
  try {
    await once(lines, 'close', { signal });
    return line;
  } finally {
    lines.close();
    if (line === undefined) process.stderr.write('\n');
  }
}
