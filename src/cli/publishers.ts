import type { Command } from 'commander';
import { MurmurError } from '../base/errors.js';
import { printLines } from './client-action.js';
import { readConnection } from './connection.js';
import { JSON_FLAG, type JsonFlag, printJson } from './reply-json.js';
import { printTable } from './table.js';
import { send } from './send.js';

interface Created {
  id: string;
  slug: string;
  admin_token: { id: string; token: string };
  webhook_signing_secret: { id: string; value: string };
  subcommand_bearer: { id: string; value: string };
}

export function addPublishersCommand(program: Command): void {
  program
    .command('publishers')
    .description('add publishers, with MURMUR_BOOTSTRAP_TOKEN')
    .command('create')
    .description('create a publisher, and print its admin token and secrets')
    .argument('<slug>', 'a kebab-case name')
    .option('--name <text>', 'its display name; default: the slug')
    .option(...JSON_FLAG)
    .action(create);
}

async function create(slug: string, { name, json }: JsonFlag & { name?: string }): Promise<void> {
  const { url, bootstrapToken: token } = readConnection(process.env, process.cwd());
  if (!token) {
    const message = `Set MURMUR_BOOTSTRAP_TOKEN to the value that ${url} was started with.`;
    throw new MurmurError('invalid', 'bad_setting', message);
  }
  const body = { slug, display_name: name ?? slug };
  const made = await send<Created>({ url, token }, 'POST', '/publishers', body).catch(
    (error: unknown) => {
      if (!(error instanceof MurmurError) || error.code !== 'NOT_FOUND') throw error;
      const message = `${url} creates no publishers: start it with MURMUR_BOOTSTRAP_TOKEN set.`;
      throw new MurmurError('not_found', error.code, message);
    },
  );
  if (json) return printJson(made, 'data');
  printLines([`Created ${made.slug} (${made.id}). Keep these: they are not shown again.`, '']);
  printTable(
    ['KIND', 'ID', 'VALUE'],
    [
      ['admin', made.admin_token.id, made.admin_token.token],
      ['webhook_signing', made.webhook_signing_secret.id, made.webhook_signing_secret.value],
      ['subcommand_bearer', made.subcommand_bearer.id, made.subcommand_bearer.value],
    ],
  );
}
