import type { Command } from 'commander';
import { withLifetime } from './service/lifetime.js';
import { gatewayPortOption } from './service/port-option.js';

export function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description('run the gateway and a worker on DATABASE_URL and TEMPORAL_ADDRESS')
    .addOption(gatewayPortOption())
    .option('--host <address>', 'where to listen', '0.0.0.0')
    .option('--no-worker', 'run the gateway alone')
    .action(({ host, port, worker }: { host: string; port: number; worker: boolean }) =>
      withLifetime(async (life) => {
        const { runService } = await import('./service/run-service.js');
        await runService(life, { worker, listen: { host, port } });
      }),
    );
}
