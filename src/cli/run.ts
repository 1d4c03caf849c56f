import type { Command } from 'commander';
import { repeated } from './arguments.js';
import { DEFAULT_DATA_FOLDER } from './dev/data-folder.js';
import { withDoerOptions } from './doer-flags.js';
import type { RunFlags } from './run/flags.js';
import { withCsvOptions } from './runs/output.js';
import { withInputOptions } from './runs/start.js';
import { withLifetime } from './service/lifetime.js';

export function addRunCommand(program: Command): void {
  const command = program
    .command('run')
    .description('run a pipeline file to its end and print its output; needs no server')
    .usage('<file> [options] [-- arguments for the host]')
    .argument('[file]', 'a YAML or JSON definition')
    .allowExcessArguments();
  withCsvOptions(withDoerOptions(withInputOptions(command)))
    .option('--resume <run>', 'go on with this run, in place of starting one')
    .option('--approve <target>', 'with --resume: approve this gate, or `all`', repeated)
    .option('--reject <target>', 'with --resume: reject this gate', repeated)
    .option('--answer <target=json>', 'with --resume: answer this input gate', repeated)
    .option('--comment <text>', 'why; it is recorded with those answers')
    .option('--data-dir <folder>', 'for the embedded servers', DEFAULT_DATA_FOLDER)
    .action((_file: string | undefined, flags: RunFlags) =>
      withLifetime(async (life) =>
        (await import('./run/run-file.js')).runFile(life, flags, command.args),
      ),
    );
}
