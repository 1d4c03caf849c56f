#!/usr/bin/env node
import { Command } from 'commander';
import { MurmurError } from '../base/errors.js';
import { manifest } from '../base/manifest.js';
import { printable } from '../base/terminal.js';

/** In the order of the help. Only the one that is asked for is loaded. */
const COMMANDS: Record<string, () => Promise<(program: Command) => void>> = {
  demo: async () => (await import('./demo.js')).addDemoCommand,
  run: async () => (await import('./run.js')).addRunCommand,
  agent: async () => (await import('./agent.js')).addAgentCommand,
  dev: async () => (await import('./dev.js')).addDevCommand,
  serve: async () => (await import('./serve.js')).addServeCommand,
  worker: async () => (await import('./worker.js')).addWorkerCommand,
  validate: async () => (await import('./validate.js')).addValidateCommand,
  pipelines: async () => (await import('./pipelines.js')).addPipelinesCommand,
  runs: async () => (await import('./runs.js')).addRunsCommand,
  config: async () => (await import('./config.js')).addConfigCommand,
  memory: async () => (await import('./memory.js')).addMemoryCommand,
  skills: async () => (await import('./skills.js')).addSkillsCommand,
  publishers: async () => (await import('./publishers.js')).addPublishersCommand,
  tokens: async () => (await import('./tokens.js')).addTokensCommand,
};

async function main(): Promise<void> {
  const { description, version } = manifest;
  const program = new Command('murmur')
    .description(description)
    .version(version)
    // So that a subcommand may have a --version of its own.
    .enablePositionalOptions();
  const asked = Object.entries(COMMANDS).filter(([name]) => name === process.argv[2]);
  for (const [, load] of asked.length > 0 ? asked : Object.entries(COMMANDS)) {
    (await load())(program);
  }
  await program.parseAsync();
}

/** The reader has gone, as after `| head`. A command that has things to stop hears a hang-up. */
function endWithReader(error: NodeJS.ErrnoException): void {
  if (error.code !== 'EPIPE' && error.code !== 'EIO') throw error;
  if (!process.emit('SIGHUP', 'SIGHUP')) process.exit();
}

/** A file that was cut short must not pass for the whole output. */
function endWithOutput(error: NodeJS.ErrnoException): void {
  if (error.code !== 'ENOSPC' && error.code !== 'EDQUOT') return endWithReader(error);
  console.error('The output is incomplete: there is no room left on its disk.');
  process.exit(1);
}

process.stdout.on('error', endWithOutput);
process.stderr.on('error', endWithReader);

main().catch((error: unknown) => {
  // Anything else is a fault of ours, and its stack is what a report of it needs.
  console.error(error instanceof MurmurError ? printable(error.message) : error);
  process.exitCode = 1;
});
