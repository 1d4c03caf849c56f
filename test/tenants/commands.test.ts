import { Command } from 'commander';
import { addPublishersCommand } from '../../src/cli/publishers.js';
import { addTokensCommand } from '../../src/cli/tokens.js';
import { BOOTSTRAP_TOKEN, useStack } from '../support/stack.js';
import { me, standing } from './credentials.js';

const stack = useStack({}, { worker: false });

/** Runs a command with these settings, and answers with its standard output. */
async function murmur(settings, ...args) {
  const program = new Command().exitOverride();
  addPublishersCommand(program);
  addTokensCommand(program);
  let printed = '';
  jest.replaceProperty(process, 'env', { MURMUR_URL: stack.url, ...settings });
  jest.spyOn(process.stdout, 'write').mockImplementation((text) => Boolean((printed += text)));
  jest.spyOn(console, 'error').mockImplementation(() => undefined);
  await program.parseAsync(args, { from: 'user' }).finally(() => jest.restoreAllMocks());
  return printed;
}

const operator = { MURMUR_BOOTSTRAP_TOKEN: BOOTSTRAP_TOKEN };

test('publishers create prints credentials that work', async () => {
  const printed = await murmur(operator, 'publishers', 'create', 'acme', '--name', 'Acme Inc.');
  const publisher = await me(stack.api(/mp_admin_\S+/.exec(printed)[0]));
  expect(publisher.display_name).toBe('Acme Inc.');
  for (const { id, prefix } of publisher.active_secrets) {
    expect(printed).toMatch(new RegExp(`${id} +mp_\\S+${prefix}\\n`));
  }
  const json = await murmur(operator, 'publishers', 'create', 'other', '--json');
  expect(JSON.parse(json)).toMatchObject({ slug: 'other', display_name: 'other' });
});

test('publishers create says what is wrong', async () => {
  const { slug } = await stack.publisher();
  const closed = await stack.addProcess({ settings: { MURMUR_BOOTSTRAP_TOKEN: '' } });
  for (const [settings, name, words] of [
    [{}, 'fine', 'Set MURMUR_BOOTSTRAP_TOKEN'],
    [{ MURMUR_BOOTSTRAP_TOKEN: 'wrong' }, 'fine', 'needs MURMUR_BOOTSTRAP_TOKEN'],
    [{ ...operator, MURMUR_URL: closed.url }, 'fine', 'start it with MURMUR_BOOTSTRAP_TOKEN'],
    [operator, slug, 'belongs to another publisher'],
    [operator, 'Not Fine', 'slug'],
  ]) {
    await expect(murmur(settings, 'publishers', 'create', name)).rejects.toThrow(words);
  }
});

test('tokens are created, listed, rotated and revoked', async () => {
  const admin = await stack.publisher();
  const tokens = (...args) => murmur({ MURMUR_TOKEN: admin.token }, 'tokens', ...args);
  const first = await tokens('create', 'runner', '--label', 'ci\u202e', '--expires-in', '7d');
  expect(first).toMatch(/^mp_runner_[\w-]{43}\n$/);
  const listed = await tokens('list');
  expect(listed).toMatch(
    new RegExp(`runner +${first.trim().slice(-8)} +\\S+Z +\\S+Z +ci\\\\u202e\\n`),
  );
  expect(listed).not.toContain('mp_');

  const second = JSON.parse(await tokens('rotate', 'runner', '--json'));
  expect(await standing(stack.api(first.trim()))).toBe('AUTH_API_KEY_REVOKED');
  expect(await tokens('revoke', second.id)).toBe(`Revoked ${second.id}.\n`);
  expect(await standing(stack.api(second.token))).toBe('AUTH_API_KEY_REVOKED');

  expect(await tokens('rotate', 'webhook_signing')).toMatch(/^mp_webhook_signing_[\w-]{43}\n$/);
  const { active_tokens, active_secrets } = JSON.parse(await tokens('list', '--json'));
  await tokens('revoke', active_secrets[0].id);
  expect((await me(admin)).active_secrets).toEqual([active_secrets[1]]);

  await expect(tokens('revoke', active_tokens[0].id)).rejects.toThrow('last admin token');
  await expect(tokens('revoke', 'tok_unknown')).rejects.toThrow('no such token');
  await expect(tokens('revoke', admin.token)).rejects.toThrow('Give an id');
  await expect(tokens('create', 'agent', '--expires-in', 'soon')).rejects.toThrow('expires_in');
});

test('a token is named with --as, and listed with its name', async () => {
  const admin = await stack.publisher();
  const tokens = (...args) => murmur({ MURMUR_TOKEN: admin.token }, 'tokens', ...args);
  await tokens('create', 'agent', '--as', 'editor');
  expect(await tokens('list')).toMatch(/ AGENT\n[^]* agent .* editor\n/);
  await expect(tokens('create', 'agent', '--as', 'two words')).rejects.toThrow('/agent');
});
