import type { Command } from 'commander';
import { JSON_FLAG } from '../reply-json.js';

/** Adds a command of the form `murmur runs NAME RUN [--json]`. */
export function commandOnRun(runs: Command, name: string, description: string): Command {
  return runs
    .command(name)
    .description(description)
    .argument('<run>')
    .option(...JSON_FLAG);
}
