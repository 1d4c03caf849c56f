import type { Command } from 'commander';
import { withLifetime } from './service/lifetime.js';

export function addDemoCommand(program: Command): void {
  program
    .command('demo')
    .description('take an example pipeline from its start to its webhook, on a throwaway stack')
    .option('--keep', 'stay up afterwards, with a run that waits for you in the console')
    .action(({ keep = false }: { keep?: boolean }) =>
      withLifetime(async (life) => (await import('./demo/run-demo.js')).runDemo(life, keep)),
    );
}
