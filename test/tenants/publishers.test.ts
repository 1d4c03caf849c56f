import { eventually } from '../support/eventually.js';
import { BOOTSTRAP_TOKEN, useStack } from '../support/stack.js';
import { audit, me, mint, revoke, rotate, standing } from './credentials.js';

const stack = useStack({}, { worker: false });
const create = (body) => stack.api(BOOTSTRAP_TOKEN).post('/publishers', body);
const statuses = (replies) => replies.map(({ status }) => status).sort();

describe('creating a publisher', () => {
  test('shows its credentials once, and only their ends afterwards', async () => {
    const { status, body } = await create({ slug: 'acme', display_name: "Acme's 株式会社" });
    expect(status).toBe(201);
    const { id, admin_token, webhook_signing_secret, subcommand_bearer } = body.data;
    expect(id).toMatch(/^pub_[0-9a-f]{24}$/);
    expect(admin_token.token).toMatch(/^mp_admin_[\w-]{43}$/);
    expect(webhook_signing_secret.value).toMatch(/^mp_webhook_signing_[\w-]{43}$/);
    expect(subcommand_bearer.value).toMatch(/^mp_subcommand_bearer_[\w-]{43}$/);

    const created_at = expect.stringMatching(/^\d{4}-.*\.\d{3}Z$/);
    const listed = (kind, { id, value }) => ({ id, kind, prefix: value.slice(-8), created_at });
    expect(await me(stack.api(admin_token.token))).toEqual({
      id,
      slug: 'acme',
      display_name: "Acme's 株式会社",
      created_at,
      updated_at: created_at,
      active_tokens: [
        {
          id: admin_token.id,
          kinds: ['admin'],
          prefix: admin_token.token.slice(-8),
          source: 'bootstrap',
          created_at,
          label: null,
          run_id: null,
          expires_at: null,
        },
      ],
      active_secrets: [
        listed('webhook_signing', webhook_signing_secret),
        listed('subcommand_bearer', subcommand_bearer),
      ],
    });
  });

  test('gives a slug to one of those who race for it', async () => {
    const replies = await Promise.all(
      [1, 2, 3, 4].map(() => create({ slug: 'wanted', display_name: 'Wanted' })),
    );
    expect(statuses(replies)).toEqual([201, 409, 409, 409]);
    expect(replies.find(({ status }) => status === 409).body.errors).toEqual([
      'publisher_slug_taken',
    ]);
  });

  test.each([
    [{ slug: 'Not A Slug', display_name: 'x' }, '/slug'],
    [{ slug: 'a'.repeat(65), display_name: 'x' }, '/slug'],
    [{ slug: 'fine', display_name: '' }, '/display_name'],
    [{ slug: 'fine', display_name: 'a\u0000b' }, '/display_name'],
    [{ slug: 'fine' }, 'display_name'],
  ])('refuses %j', async (body, field) => {
    const reply = await create(body);
    expect(reply.status).toBe(400);
    expect(reply.body.errors).toEqual([expect.stringMatching(`^validation:.*${field}`)]);
  });

  test('is no route at all without a bootstrap token', async () => {
    const { url } = await stack.addProcess({ settings: { MURMUR_BOOTSTRAP_TOKEN: '' } });
    const reply = await stack.api(BOOTSTRAP_TOKEN, url).post('/publishers', {});
    expect([reply.status, reply.body.errors]).toEqual([404, ['not_found']]);
  });
});

describe('tokens', () => {
  test('work until they expire, and then leave the list', async () => {
    const admin = await stack.publisher();
    const lasting = await mint(stack, admin, 'runner', { label: 'ci', expires_in: '1h' });
    const brief = await mint(stack, admin, 'runner', { expires_in: 1 });
    await eventually(async () => expect(await standing(brief)).toBe('AUTH_API_KEY_EXPIRED'));
    const [, listed, ...more] = (await me(lasting)).active_tokens;
    expect(listed).toMatchObject({ id: lasting.tokenId, label: 'ci', source: 'api' });
    expect(Date.parse(listed.expires_at) - Date.parse(listed.created_at)).toBe(3_600_000);
    expect(more).toEqual([]);
  });

  test.each([
    ['root', {}, 'unknown_kind'],
    ['webhook_signing', {}, 'unknown_kind'],
    ['root/rotate', {}, 'unknown_kind'],
    ['agent', { expires_in: 'soon' }, 'validation:/expires_in'],
    ['agent', { expires_in: '0s' }, 'validation:/expires_in'],
    ['agent', { expires_in: 0 }, 'validation:/expires_in'],
    ['agent', { expires_in: '999999999d' }, 'validation:/expires_in'],
    ['agent', { expiresIn: '1h' }, 'expiresIn'],
  ])('%s with %j is refused', async (kind, body, error) => {
    const admin = await stack.publisher();
    const reply = await admin.post(`/publishers/me/tokens/${kind}`, body);
    expect(reply.status).toBe(400);
    expect(reply.body.errors[0]).toContain(error);
    expect((await me(admin)).active_tokens).toHaveLength(1);
  });

  test('are rotated by exact kind, within the publisher', async () => {
    const [admin, other] = [await stack.publisher(), await stack.publisher()];
    const runners = [await mint(stack, admin, 'runner'), await mint(stack, admin, 'runner')];
    const both = await admin.post('/v1/api-keys', { kinds: ['runner', 'agent'] });
    const kept = [admin, stack.api(both.body.key), await mint(stack, other, 'runner')];
    const rotated = await rotate(admin, 'runner');
    for (const client of runners) expect(await standing(client)).toBe('AUTH_API_KEY_REVOKED');
    for (const client of [...kept, stack.api(rotated.token)]) {
      expect(await standing(client)).toBe('works');
    }
  });

  test('of racing rotations one wins, and its token works', async () => {
    const admin = await stack.publisher();
    const replies = await Promise.all(
      [1, 2, 3, 4].map(() => admin.post('/publishers/me/tokens/admin/rotate')),
    );
    expect(statuses(replies)).toEqual([200, 401, 401, 401]);
    const { id, token } = replies.find(({ status }) => status === 200).body.data;
    expect((await me(stack.api(token))).active_tokens).toMatchObject([{ id }]);
  });

  test('are revoked under their own kind, and twice does no harm', async () => {
    const admin = await stack.publisher();
    const agent = await mint(stack, admin, 'agent');
    for (const kind of ['runner', 'webhook_signing']) {
      expect((await revoke(admin, kind, agent.tokenId)).body.errors).toEqual(['token_not_found']);
    }
    expect(await standing(agent)).toBe('works');
    for (let times = 0; times < 2; times++) {
      expect((await revoke(admin, 'agent', agent.tokenId)).body.data).toEqual({
        id: agent.tokenId,
      });
    }
    expect(await standing(agent)).toBe('AUTH_API_KEY_REVOKED');
    expect((await audit(admin)).filter(({ action }) => action === 'token_revoked')).toHaveLength(1);
  });

  test('one admin is left, even when two revoke each other', async () => {
    const first = await stack.publisher();
    const [{ id }] = (await me(first)).active_tokens;
    const alone = await revoke(first, 'admin', id);
    expect([alone.status, alone.body.errors]).toEqual([409, ['last_admin_token']]);

    const second = await mint(stack, first, 'admin');
    await Promise.all([revoke(first, 'admin', second.tokenId), revoke(second, 'admin', id)]);
    const standings = [await standing(first), await standing(second)];
    expect(standings.sort()).toEqual(['AUTH_API_KEY_REVOKED', 'works']);
  });
});

describe('the audit log', () => {
  test('says who did what, newest first, in pages', async () => {
    const admin = await stack.publisher();
    const [{ id: actor }] = (await me(admin)).active_tokens;
    const renamed = await admin.send('PATCH', '/publishers/me', { display_name: 'Renamed' });
    expect(renamed.body.data.display_name).toBe('Renamed');
    const agent = await mint(stack, admin, 'agent');
    await revoke(admin, 'agent', (await rotate(admin, 'agent')).id);
    await revoke(admin, 'subcommand_bearer', (await rotate(admin, 'subcommand_bearer')).id);

    const events = await audit(admin);
    expect(events.map((e) => [e.id, e.action, e.token_kind, e.actor_user_id])).toEqual([
      [8, 'secret_revoked', 'subcommand_bearer', actor],
      [7, 'secret_rotated', 'subcommand_bearer', actor],
      [6, 'token_revoked', 'agent', actor],
      [5, 'token_rotated', 'agent', actor],
      [4, 'token_minted', 'agent', actor],
      [3, 'publisher_updated', null, actor],
      [2, 'bootstrap_invoked', 'admin', null],
      [1, 'publisher_created', null, null],
    ]);
    expect(JSON.parse(events[3].metadata_json).revoked_ids).toEqual([agent.tokenId]);
    expect(await audit(admin, '?limit=2&before=6')).toEqual(events.slice(3, 5));
    const bad = await admin.get('/publishers/me/audit?limit=none');
    expect([bad.status, bad.body.errors]).toEqual([400, ['limit_invalid']]);
  });

  test('gives 50 events unless asked, and 200 at most', async () => {
    const admin = await stack.publisher();
    await Promise.all(Array.from({ length: 200 }, () => mint(stack, admin, 'agent')));
    expect(await audit(admin)).toHaveLength(50);
    expect(await audit(admin, '?limit=1000')).toHaveLength(200);
  });

  test.each([
    "update audit_events set action = ''",
    'delete from audit_events',
    'truncate audit_events',
  ])('refuses: %s', (statement) => expect(stack.sql(statement)).rejects.toThrow('append-only'));
});
