import type { Command } from 'commander';
import { withLifetime } from './service/lifetime.js';

export function addWorkerCommand(program: Command): void {
  program
    .command('worker')
    .description('run a worker alone')
    .option('--check', 'start nothing; exit 0 if Postgres answers and a worker on this host polls')
    .action(async ({ check }: { check?: boolean }) => {
      if (check) return (await import('./service/check-worker.js')).checkWorker();
      await withLifetime(async (life) => {
        const { runService } = await import('./service/run-service.js');
        await runService(life, { worker: true });
      });
    });
}
