import type { Command } from 'commander';
import { DEFAULT_DATA_FOLDER } from './dev/data-folder.js';
import type { DevFlags } from './dev/run-dev.js';
import { modelOptions } from './model-flags.js';
import { withLifetime } from './service/lifetime.js';
import { gatewayPortOption, portOption } from './service/port-option.js';

export function addDevCommand(program: Command): void {
  const dev = program
    .command('dev')
    .description('run everything on this machine, Postgres and Temporal included')
    .option('--data-dir <folder>', 'where the data and the tokens are kept', DEFAULT_DATA_FOLDER)
    .addOption(gatewayPortOption())
    .addOption(portOption('--temporal-port', "Temporal's port", 7233))
    .addOption(portOption('--ui-port', "the Temporal UI's port", 8233));
  for (const option of modelOptions()) dev.addOption(option);
  dev.action((flags: DevFlags) =>
    withLifetime(async (life) => (await import('./dev/run-dev.js')).runDev(life, flags)),
  );
}
