import { type Command, Option } from 'commander';
import type { MemoryFilter, MemoryStatus } from '../../client/index.js';
import { MEMORY_STATUSES } from '../../knowledge/memory/item.js';

export interface FilterFlags {
  status?: MemoryStatus;
  workspace?: string;
  subject?: string;
}

export function statusOption(description: string): Option {
  return new Option('--status <status>', description).choices(MEMORY_STATUSES);
}

export function withFilters(command: Command, status = 'only these'): Command {
  return command
    .addOption(statusOption(status))
    .option('--workspace <id>', 'only items that name it')
    .option('--subject <id>', 'only items that name it');
}

export function filterOf({ status, workspace, subject }: FilterFlags): MemoryFilter {
  return { status, workspace_id: workspace, subject_id: subject };
}
