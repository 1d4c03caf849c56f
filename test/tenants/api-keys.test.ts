import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { audit, me, mint, standing } from './credentials.js';

const stack = useStack({}, { worker: false });

async function createKey(admin, body) {
  const reply = await admin.post('/v1/api-keys', body);
  expect(reply.status).toBe(201);
  return { ...stack.api(reply.body.key), ...reply.body };
}

const kindsOf = async (admin, id) =>
  (await me(admin)).active_tokens.find((token) => token.id === id).kinds;

test("a key has the caller's kinds unless told otherwise, and works on both APIs", async () => {
  const admin = await stack.publisher();
  const { body, headers } = await admin.post('/v1/api-keys');
  expect(body).toEqual({
    id: expect.stringMatching(/^ak_[0-9a-f]{24}$/),
    key: expect.stringMatching(/^key_[0-9a-f]{24}:[\w-]{43}$/),
    customer_id: admin.id,
    status: 'active',
    created_at: expect.any(String),
    expires_at: null,
    request_id: headers.get('x-request-id'),
  });
  expect(await kindsOf(stack.api(body.key), body.id)).toEqual(['admin']);

  const runner = await createKey(admin, { kinds: ['runner', 'runner'] });
  expect(await kindsOf(runner, runner.id)).toEqual(['runner']);
  expect((await runner.post('/v1/api-keys')).body).toMatchObject({
    error: 'forbidden',
    reason_code: 'AUTHZ_DENY_BY_DEFAULT',
  });
});

test.each([
  [{ kinds: [] }],
  [{ kinds: ['webhook_signing'] }],
  [{ expires_in: '1y' }],
  [{ ttl: 5 }],
])('%j is refused by the name of its field', async (body) => {
  const reply = await (await stack.publisher()).post('/v1/api-keys', body);
  expect(reply.status).toBe(400);
  expect(reply.body.message).toContain(Object.keys(body)[0]);
});

test('each fault of the header has its reason code', async () => {
  const { key } = await createKey(await stack.publisher());
  const reasonFor = async (authorization) =>
    (await stack.api().get('/v1/runs', authorization ? { authorization } : {})).body.reason_code;
  expect(await reasonFor(undefined)).toBe('AUTH_API_KEY_MISSING');
  expect(await reasonFor('Bearer')).toBe('AUTH_API_KEY_MISSING');
  for (const header of [key, `Basic ${key}`, `Bearer ${btoa(key)}`, 'Bearer key_1:']) {
    expect(await reasonFor(header)).toBe('AUTH_AUTHORIZATION_HEADER_MALFORMED');
  }
  for (const header of [`Bearer ${key}x`, 'Bearer key_abc:secret', 'Bearer mp_admin_unknown']) {
    expect(await reasonFor(header)).toBe('AUTH_API_KEY_INVALID');
  }
  expect(await reasonFor(`bearer  ${key}`)).toBeUndefined();
});

test('a key is revoked by its id or its own first part, and any token by its id', async () => {
  const admin = await stack.publisher();
  const [one, two] = [await createKey(admin), await createKey(admin)];
  const token = await mint(stack, admin, 'runner');
  for (const [client, name] of [
    [one, one.id],
    [two, two.key.split(':')[0]],
    [token, token.tokenId],
  ]) {
    expect((await admin.send('DELETE', `/v1/api-keys/${name}`)).body.status).toBe('revoked');
    expect(await standing(client)).toBe('AUTH_API_KEY_REVOKED');
  }
  expect((await admin.post(`/v1/api-keys/${one.id}/rotate`)).status).toBe(404);
  expect((await admin.send('DELETE', '/v1/api-keys/ak_unknown')).status).toBe(404);
});

test('after a rotation both keys work, until the old one is revoked', async () => {
  const admin = await stack.publisher();
  const old = await createKey(admin, { kinds: ['runner'], expires_in: '30d', label: 'billing' });
  const { body } = await admin.post(`/v1/api-keys/${old.id}/rotate`);
  expect(body.replaces).toBe(old.id);
  const heir = (await me(admin)).active_tokens.find(({ id }) => id === body.id);
  expect(heir).toMatchObject({ kinds: ['runner'], label: 'billing' });
  const since = (time) => Date.parse(time) - Date.parse(heir.created_at);
  expect(since(heir.expires_at)).toBe(30 * 86_400_000);
  expect(since(body.grace_period_ends_at) / 3_600_000).toBeCloseTo(1, 1);
  expect([await standing(old), await standing(stack.api(body.key))]).toEqual(['works', 'works']);

  const again = await admin.post(`/v1/api-keys/${old.id}/rotate`);
  expect([again.status, again.body.message]).toEqual([409, expect.stringContaining(body.id)]);
  await admin.send('DELETE', `/v1/api-keys/${old.id}`);
  expect(await standing(old)).toBe('AUTH_API_KEY_REVOKED');
  expect((await audit(admin, '?limit=3')).map(({ action }) => action)).toEqual([
    'token_revoked',
    'token_rotated',
    'token_minted',
  ]);
});

test('the end of the grace period revokes the old key', async () => {
  const { url } = await stack.addProcess({ settings: { MURMUR_KEY_GRACE: '1s' } });
  const old = await createKey(await stack.publisher());
  const { body } = await stack.api(old.key, url).post(`/v1/api-keys/${old.id}/rotate`);
  await eventually(async () => expect(await standing(old)).toBe('AUTH_API_KEY_REVOKED'));
  expect(await standing(stack.api(body.key))).toBe('works');
});

test('rotating an expired key gives a new one and does not revive the old', async () => {
  const admin = await stack.publisher();
  const old = await createKey(admin, { expires_in: '1s' });
  await eventually(async () => expect(await standing(old)).toBe('AUTH_API_KEY_EXPIRED'));
  const { body } = await admin.post(`/v1/api-keys/${old.id}/rotate`);
  expect(body.grace_period_ends_at).toBe(old.expires_at);
  expect(Date.parse(body.expires_at)).toBeGreaterThan(Date.parse(old.expires_at));
  expect(await standing(old)).toBe('AUTH_API_KEY_REVOKED');
});

test('an admin in its grace period cannot revoke its only heir', async () => {
  const admin = await stack.publisher();
  const [{ id }] = (await me(admin)).active_tokens;
  const heir = (await admin.post(`/v1/api-keys/${id}/rotate`)).body;
  const reply = await admin.send('DELETE', `/v1/api-keys/${heir.id}`);
  expect([reply.status, reply.body.reason_code]).toEqual([409, 'LAST_ADMIN_TOKEN']);
});
