import type { Command } from 'commander';
import { MurmurError } from '../../base/errors.js';
import { printable } from '../../base/terminal.js';
import { shorten } from '../../base/wording.js';
import { printLines, printWarning } from '../client-action.js';
import { readConnection } from '../connection.js';
import { JSON_FLAG, type JsonFlag, printJson } from '../reply-json.js';
import { send } from '../send.js';

interface Offer {
  tools: { name: string; description?: string }[];
  unusable: { name: string; problem: string }[];
  fault: { cause: string; message: string } | null;
}

export function addToolsCommand(config: Command): void {
  config
    .command('tools')
    .description('ask an MCP server for its tools, or find out why it gives none')
    .argument('<server>', 'its id')
    .option(...JSON_FLAG)
    .action(showTools);
}

async function showTools(id: string, { json }: JsonFlag): Promise<void> {
  const path = `/v1/config/mcp-servers/${encodeURIComponent(id)}/tools`;
  const offer = await send<Offer>(readConnection(process.env, process.cwd()), 'GET', path);
  const { tools, unusable, fault } = offer;
  if (json) printJson(offer);
  if (fault) throw new MurmurError('invalid', fault.cause, printable(fault.message));
  if (json) return;
  const width = Math.max(...tools.map(({ name }) => name.length));
  const lines = tools.map(({ name, description = '' }) => {
    const [first = ''] = description.trim().split('\n');
    return `${name.padEnd(width)}  ${shorten(first, 100)}`.trimEnd();
  });
  printLines(lines.length > 0 ? lines : [`${id} has no tools that can be used.`]);
  for (const { name, problem } of unusable) printWarning(`'${name}' cannot be used: ${problem}.`);
}
