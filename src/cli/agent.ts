import type { Command } from 'commander';
import type { AgentFlags } from './agent/run-agent.js';
import { withDoerOptions } from './doer-flags.js';
import { withLifetime } from './service/lifetime.js';

export function addAgentCommand(program: Command): void {
  const command = program
    .command('agent')
    .description("do a gateway's tasks on this machine, with a model, an agent host or a program")
    .usage('[options] [-- arguments for the host]')
    .allowExcessArguments();
  withDoerOptions(command)
    .option('--run <id>', 'only the tasks of this run; exits when it has ended')
    .option('--pipeline <id>', "only the tasks of this pipeline's runs")
    .option('--until-done', 'exit once nothing is left to pull, held back by a cap, or in hand')
    .action((flags: AgentFlags) =>
      withLifetime(async (life) =>
        (await import('./agent/run-agent.js')).runAgent(life, flags, command.args),
      ),
    );
}
