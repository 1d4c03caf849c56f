import { Argument, type Command } from 'commander';
import { connectingText } from '../agents/hosts/snippets.js';
import { MurmurError } from '../base/errors.js';
import { printable } from '../base/terminal.js';
import { SECRET_KINDS, TOKEN_KINDS } from '../tenants/kinds.js';
import { printLines, shortTime } from './client-action.js';
import { readConnection } from './connection.js';
import { JSON_FLAG, type JsonFlag, printJson } from './reply-json.js';
import { send } from './send.js';
import { printTable } from './table.js';

interface Listed {
  id: string;
  prefix: string;
  created_at: string;
  label?: string | null;
  agent?: string | null;
  run_id?: string | null;
  expires_at?: string | null;
}

interface Publisher {
  active_tokens: (Listed & { kinds: string[] })[];
  active_secrets: (Listed & { kind: string })[];
}

interface Issued {
  id: string;
  kind: string;
  token?: string;
  value?: string;
}

export function addTokensCommand(program: Command): void {
  const tokens = program
    .command('tokens')
    .description("manage your publisher's tokens and secrets");
  tokens
    .command('list')
    .description('list the tokens and secrets in force')
    .option(...JSON_FLAG)
    .action(list);
  tokens
    .command('create')
    .description('add a token, and print it')
    .addArgument(new Argument('<kind>').choices(TOKEN_KINDS))
    .option('--label <text>', 'what it is for')
    .option('--as <name>', 'the name of its agent, for assign_to and distinct_from')
    .option('--expires-in <duration>', 'such as 30m or 7d; default: never')
    .option(...JSON_FLAG)
    .action(create);
  tokens
    .command('rotate')
    .description('replace a secret, or all tokens of exactly this kind, and print the new one')
    .addArgument(new Argument('<kind>').choices([...TOKEN_KINDS, ...SECRET_KINDS]))
    .option(...JSON_FLAG)
    .action(rotate);
  tokens
    .command('revoke')
    .description('revoke a token or a secret, at once')
    .argument('<id>', 'from `murmur tokens list`')
    .option(...JSON_FLAG)
    .action(revoke);
}

async function list({ json }: JsonFlag): Promise<void> {
  const publisher = await sendOwn<Publisher>('GET', '');
  if (json) return printJson(publisher, 'data');
  const hasNames = publisher.active_tokens.some(({ agent }) => agent);
  printTable(
    ['ID', 'KINDS', 'ENDS IN', 'CREATED', 'EXPIRES', 'FOR', ...(hasNames ? ['AGENT'] : [])],
    credentialsOf(publisher).map((listed) => [
      listed.id,
      listed.kinds.join(','),
      listed.prefix,
      shortTime(listed.created_at),
      listed.expires_at && shortTime(listed.expires_at),
      listed.label ?? listed.run_id,
      ...(hasNames ? [listed.agent] : []),
    ]),
  );
}

async function create(
  kind: string,
  {
    label,
    as: agent,
    expiresIn,
    json,
  }: JsonFlag & { label?: string; as?: string; expiresIn?: string },
): Promise<void> {
  const issued = await sendOwn<Issued>('POST', `/tokens/${kind}`, {
    label,
    agent,
    expires_in: expiresIn,
  });
  if (json) printJson(issued, 'data');
  else
    printIssued(issued, `Created the ${kind} token ${issued.id}${agent ? `, as ${agent}` : ''}.`);
  // Only where the token is on a screen anyway: `$(murmur tokens create agent)` keeps it out of logs.
  if (kind === 'agent' && !json && process.stdout.isTTY) {
    const { url } = readConnection(process.env, process.cwd());
    console.error('\n%s', connectingText(url, issued.token!));
  }
}

async function rotate(kind: string, { json }: JsonFlag): Promise<void> {
  const issued = await sendOwn<Issued>('POST', `/tokens/${kind}/rotate`);
  const replaced = issued.token ? `every other ${kind} token` : `your ${kind} secret`;
  if (json) printJson(issued, 'data');
  else printIssued(issued, `${issued.id} has replaced ${replaced}.`);
}

async function revoke(id: string, { json }: JsonFlag): Promise<void> {
  // Also keeps a token that was pasted by mistake out of the URL.
  if (!/^(tok|ak|sec)_\w+$/.test(id)) {
    throw new MurmurError('invalid', 'bad_request', 'Give an id from `murmur tokens list`.');
  }
  const credentials = credentialsOf(await sendOwn<Publisher>('GET', ''));
  // One that is not listed may be among more run-scoped tokens than a list holds.
  const kind = credentials.find((listed) => listed.id === id)?.kinds[0] ?? 'agent';
  const revoked = await sendOwn<{ id: string }>('DELETE', `/tokens/${kind}/${id}`);
  if (json) printJson(revoked, 'data');
  else printLines([`Revoked ${revoked.id}.`]);
}

function credentialsOf(publisher: Publisher): Publisher['active_tokens'] {
  const secrets = publisher.active_secrets.map((secret) => ({ ...secret, kinds: [secret.kind] }));
  return [...publisher.active_tokens, ...secrets];
}

/** Standard output gets the credential alone, so that `$(murmur tokens create agent)` works. */
function printIssued({ token, value }: Issued, note: string): void {
  console.error('%s', printable(`${note} Keep it: it is not shown again.`));
  printLines([token ?? value!]);
}

function sendOwn<Reply extends object>(
  method: string,
  path: string,
  body?: object,
): Promise<Reply> {
  return send(readConnection(process.env, process.cwd()), method, `/publishers/me${path}`, body);
}
