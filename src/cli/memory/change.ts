import type { Command } from 'commander';
import type { Client, MemoryItem } from '../../client/index.js';
import { printLines, withClient } from '../client-action.js';
import { counted } from '../runs/wording.js';
import { chosenItems } from './chosen.js';

interface Verb {
  description: string;
  done: string;
  /** With --run, it leaves other items alone. */
  only?: MemoryItem['status'];
  apply(client: Client, id: string): Promise<unknown>;
}

const VERBS: Record<string, Verb> = {
  approve: {
    description: 'let agents see items; read them first, with show',
    done: 'Approved',
    // What was archived has been turned down.
    only: 'proposed',
    apply: (client, id) => client.memory.update(id, { status: 'active' }),
  },
  archive: {
    description: 'hide items from agents; no run proposes the same text again',
    done: 'Archived',
    apply: (client, id) => client.memory.update(id, { status: 'archived' }),
  },
  delete: {
    description: 'delete items for good',
    done: 'Deleted',
    apply: (client, id) => client.memory.delete(id),
  },
};

export function addChangeCommands(memory: Command): void {
  for (const [name, verb] of Object.entries(VERBS)) {
    memory
      .command(name)
      .description(verb.description)
      .argument('[ids...]')
      .option('--run <id>', `all ${verb.only ? `${verb.only} ` : ''}items that this run left`)
      .action(
        withClient((client, ids: string[], { run }: { run?: string }) =>
          applyToAll(client, verb, ids, run),
        ),
      );
  }
}

async function applyToAll(client: Client, verb: Verb, ids: string[], run?: string): Promise<void> {
  const items = (await chosenItems(client, ids, run)).filter(
    ({ status }) => run === undefined || status === (verb.only ?? status),
  );
  let done = 0;
  try {
    for (; done < items.length; done++) await verb.apply(client, items[done]!.id);
  } finally {
    if (done > 0 || items.length === 0) printLines([`${verb.done} ${counted(done, 'item')}.`]);
  }
}
