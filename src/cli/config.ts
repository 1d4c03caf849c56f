import { Argument, type Command } from 'commander';
import type { Fields } from '../config/kinds/kind.js';
import { KINDS_AND_SECTIONS, SECTIONS } from '../config/kinds/sections.js';
import { printLines } from './client-action.js';
import { applyFile } from './config/apply.js';
import { configLines } from './config/print.js';
import { addToolsCommand } from './config/server-tools.js';
import { readConnection } from './connection.js';
import { JSON_FLAG, type JsonFlag, printJson } from './reply-json.js';
import { send } from './send.js';

export function addConfigCommand(program: Command): void {
  const config = program
    .command('config')
    .description('set up providers, models, hosted agents and MCP servers');
  config
    .command('apply')
    .description('create or replace all that a file lists, or none of it; the rest stays')
    .argument('<file>', 'YAML or JSON, with ${VARIABLE} for keys; - reads standard input')
    .option(...JSON_FLAG)
    .action(applyFile);
  config
    .command('show')
    .description('print it all, without keys and headers, as a file that can be applied again')
    .option(...JSON_FLAG)
    .action(show);
  config
    .command('delete')
    .description('delete one entry, unless it is in use')
    .addArgument(new Argument('<kind>').choices(KINDS_AND_SECTIONS.map(({ singular }) => singular)))
    .argument('<id>', `for a setting: ${SECTIONS.map(({ name }) => name).join(', ')}`)
    .action(remove);
  addToolsCommand(config);
}

async function show({ json }: JsonFlag): Promise<void> {
  const connection = readConnection(process.env, process.cwd());
  const reply = await send<Fields>(connection, 'GET', '/v1/config');
  if (json) printJson(reply);
  else printLines(configLines(reply));
}

async function remove(singular: string, id: string): Promise<void> {
  const kind = KINDS_AND_SECTIONS.find((it) => it.singular === singular)!;
  const isSection = SECTIONS.includes(kind) && id === kind.name;
  const path = `/v1/config/${kind.name}${isSection ? '' : `/${encodeURIComponent(id)}`}`;
  await send(readConnection(process.env, process.cwd()), 'DELETE', path);
  printLines([`${singular} ${id}: deleted`]);
}
