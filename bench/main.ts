import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../src/base/errors.js';
import { inLab, Interrupted, type Lab } from './lab/lab.js';
import { readOptions, ROOT, USAGE } from './options.js';
import { chart } from './report/chart.js';
import type { Outcome } from './report/findings.js';
import { markdown } from './report/markdown.js';
import { readResults, type Results, saveResult } from './report/results.js';
import { backlog } from './scenarios/backlog.js';
import { chat } from './scenarios/chat.js';
import { cost } from './scenarios/cost.js';
import { fanOut } from './scenarios/fan-out.js';
import { growth } from './scenarios/growth.js';
import { hosted } from './scenarios/hosted.js';
import { idle } from './scenarios/idle.js';
import { largestRun } from './scenarios/largest-run.js';
import { latency } from './scenarios/latency.js';
import { mcp } from './scenarios/mcp.js';
import { memory } from './scenarios/memory.js';
import { pages } from './scenarios/pages.js';
import { relevance } from './scenarios/relevance.js';
import { steps } from './scenarios/steps.js';
import { stored } from './scenarios/stored.js';
import { streams } from './scenarios/streams.js';
import { threeStep } from './scenarios/three-step.js';
import { tools } from './scenarios/tools.js';
import { withheld } from './scenarios/withheld.js';

const SCENARIOS: Record<string, { run: (lab: Lab) => Promise<Outcome>; about: string }> = {
  'three-step': { run: threeStep, about: 'Runs a second and their CPU, 32 in flight, 16 agents' },
  'fan-out': { run: fanOut, about: 'Tasks a second in a fan-out of 2,000, and its history' },
  latency: { run: latency, about: 'A submit, and from a result to the next task, when idle' },
  cost: { run: cost, about: 'SQL, bytes and history for a three-step run' },
  mcp: { run: mcp, about: 'The same work by MCP and by REST' },
  growth: { run: growth, about: 'A fan-out of 20,000 against one of 2,000' },
  steps: { run: steps, about: '10,000 rows through three steps, against 1,000 and a fan-out' },
  hosted: { run: hosted, about: '2,000 tasks of a hosted agent, against a bare loop' },
  tools: { run: tools, about: 'Tokens that a task spends on 200 tools, listed and deferred' },
  stored: { run: stored, about: '100,000 finished runs stored against none' },
  'largest-run': { run: largestRun, about: 'One run of 100,000 tasks' },
  idle: { run: idle, about: '5,000 open runs and 1,000 waiting agents' },
  backlog: { run: backlog, about: 'A pull beside 100,000 ready tasks of another publisher' },
  withheld: { run: withheld, about: 'A pull beside 100,000 tasks that it may not have' },
  streams: { run: streams, about: '1,000 open event streams' },
  chat: { run: chat, about: "A turn's first text, 1,000 open chats, and a long thread" },
  pages: { run: pages, about: 'A page of runs or events, of 100,000 rows against 10,000' },
  memory: { run: memory, about: 'A search of 10,000 and 100,000 items, against ts_rank' },
  relevance: { run: relevance, about: 'How well a search ranks the Cranfield collection' },
};

/** False if a scenario failed. A missed target is reported, and is no failure. */
async function main(): Promise<boolean> {
  const options = readOptions(process.argv.slice(2), Object.keys(SCENARIOS));
  if (options.help) {
    const list = Object.entries(SCENARIOS).map(
      ([name, { about }]) => `  ${name.padEnd(16)}${about}`,
    );
    console.log([USAGE, '', ...list].join('\n'));
    return true;
  }
  if (options.scenarios.length > 0 && process.platform !== 'linux') {
    throw new Error('The benchmark reads CPU time and memory from /proc: run it on Linux.');
  }

  const names = options.scenarios.filter((name) => name !== 'relevance' || options.cranfield);
  if (names.length < options.scenarios.length) {
    console.error('relevance: skipped, since no --cranfield folder is given.');
  }

  const fresh: Results = {};
  for (const name of names) {
    const { run, about } = SCENARIOS[name]!;
    const began = Date.now();
    console.error(`${name}: ${about}`);
    try {
      fresh[name] = await saveResult(name, await inLab(name, options, run), options);
      console.error(`  done in ${Math.round((Date.now() - began) / 1000)} s`);
    } catch (error) {
      console.error(`  FAILED: ${messageOf(error)}. Its logs are in bench/logs/${name}.`);
      if (error instanceof Interrupted) break;
    }
  }

  const saved = inOrder(readResults());
  const shown = options.report ? saved : fresh;
  if (Object.keys(shown).length > 0) console.log(`\n${markdown(shown)}`);
  else if (options.report) throw new Error('Run a scenario before --report.');
  const complete = names.every((name) => name in fresh);
  if (options.chart && complete) writeFileSync(join(ROOT, 'docs/performance.svg'), chart(saved));
  return complete;
}

function inOrder(results: Results): Results {
  const names = Object.keys(SCENARIOS).filter((name) => name in results);
  return Object.fromEntries(names.map((name) => [name, results[name]!]));
}

// What a failed scenario was still doing can only fail too, now that its servers are gone.
process.on('unhandledRejection', () => (process.exitCode = 1));

void main()
  .catch((error: unknown) => void console.error(messageOf(error)))
  // That work may also be waiting on a timer, which must not keep us here.
  .then((succeeded) => process.stdout.write('', () => process.exit(succeeded ? undefined : 1)));
