import { shellWord } from '../../base/terminal.js';
import { DEFAULT_DATA_FOLDER } from '../dev/data-folder.js';
import { DEFAULT_CONCURRENCY, type DoerFlags } from '../doer-flags.js';
import type { CsvFlags } from '../runs/output.js';
import type { InputFlags } from '../runs/start.js';

export interface DecisionFlags {
  approve?: string[];
  reject?: string[];
  answer?: string[];
  comment?: string;
}

export interface RunFlags extends DoerFlags, InputFlags, CsvFlags, DecisionFlags {
  resume?: string;
  dataDir: string;
}

/** The command that goes on with a run, with `more` as further flags. It can be pasted. */
export type GoOn = (...more: string[]) => string;

export function goOnWith(runId: string, flags: RunFlags, forHost: string[]): GoOn {
  const kept = Object.entries({
    '--resume': runId,
    '--model': flags.model,
    '--base-url': flags.baseUrl,
    '--no-tools': flags.tools === false,
    '--context-tokens': flags.contextTokens,
    '--idle-timeout': flags.idleTimeout,
    '--host': flags.host,
    '--exec': flags.exec,
    '--concurrency': flags.concurrency !== DEFAULT_CONCURRENCY && flags.concurrency,
    '--csv': flags.csv,
    '--keep-digits': flags.keepDigits,
    '--semicolons': flags.semicolons,
    '--data-dir': flags.dataDir !== DEFAULT_DATA_FOLDER && flags.dataDir,
  }).flatMap(([flag, value]) => (!value ? [] : value === true ? [flag] : [flag, String(value)]));
  kept.push(...(flags.mcp ?? []).flatMap((server) => ['--mcp', server]));
  const murmur = process.env.npm_command === 'exec' ? 'npx murmur' : 'murmur';
  const last = forHost.length > 0 ? ['--', ...forHost] : [];
  return (...more) => `  ${murmur} run ${[...kept, ...more, ...last].map(shellWord).join(' ')}`;
}
