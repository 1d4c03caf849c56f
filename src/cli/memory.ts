import type { Command } from 'commander';
import { addChangeCommands } from './memory/change.js';
import { addExportCommand } from './memory/export.js';
import { addImportCommand } from './memory/import.js';
import { addReadCommands } from './memory/read.js';

export function addMemoryCommand(program: Command): void {
  const memory = program
    .command('memory')
    .description('keep the notes that agents find with kb search, and review what runs propose');
  addImportCommand(memory);
  addExportCommand(memory);
  addReadCommands(memory);
  addChangeCommands(memory);
}
