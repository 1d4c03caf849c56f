import { ROUTES } from '../../src/gateway/routes.js';
import { oneStep } from '../support/definitions.js';
import { useStack } from '../support/stack.js';
import { audit, me, mint, revoke, rotate, standing } from '../tenants/credentials.js';

const stack = useStack();

const ask = (minter, fields) =>
  minter.post('/v1/chat-tokens', { pipeline_ids: ['direct'], subject_id: 'ada', ...fields });

async function page(minter, fields) {
  const { status, body } = await ask(minter, fields);
  expect(status).toBe(201);
  return { ...stack.api(body.token), minted: body };
}

describe('minting', () => {
  test('gives an hour and a finite budget, and leaves no trace among standing tokens', async () => {
    const admin = await stack.publisher();
    const runner = await mint(stack, admin, 'runner');
    const before = [await me(admin), await audit(admin)];
    const { minted } = await page(runner);
    expect(minted).toMatchObject({ subject_id: 'ada', budget: { tokens: 1_000_000 } });
    expect((Date.parse(minted.expires_at) - Date.now()) / 60_000).toBeCloseTo(60, 0);
    expect([await me(admin), await audit(admin)]).toEqual(before);
    expect((await admin.post('/publishers/me/tokens/chat')).status).toBe(400);
    expect((await admin.post('/v1/api-keys', { kinds: ['chat'] })).status).toBe(400);
    expect((await ask(await mint(stack, admin, 'agent'))).status).toBe(403);
  });

  test.each([
    [{ pipeline_ids: ['direct', 'suport'] }, 404, "'suport'"],
    [{ pipeline_ids: [] }, 400, 'pipeline_ids'],
    [{ subject_id: undefined }, 400, 'subject_id'],
    [{ subject_id: 'a\0' }, 400, 'subject_id'],
    [{ subject_id: 'a\ud800' }, 400, 'subject_id'],
    [{ input: [] }, 400, 'input'],
    [{ input: { messages: [] } }, 400, 'input.messages comes from the page'],
    [{ input: { t: 'x'.repeat(270_000) } }, 400, 'MURMUR_MAX_V1_INPUT_BYTES'],
    [{ budget: {} }, 400, 'budget'],
    [{ budget: { token: 5 } }, 400, 'token'],
    [{ expires: '5m' }, 400, 'expires'],
    [{ expires_in: '0s' }, 400, 'expires_in'],
  ])('refuses bad request %#, and names the cause', async (fields, status, cause) => {
    const reply = await ask(await stack.publisher(), fields);
    expect([reply.status, reply.body.message]).toEqual([status, expect.stringContaining(cause)]);
  });

  test("takes the publisher's own pipelines, and no other's", async () => {
    const [admin, other] = [await stack.publisher(), await stack.publisher()];
    const definition = oneStep();
    await admin.start(definition);
    await page(admin, { pipeline_ids: [definition.id, 'planned'] });
    expect((await ask(other, { pipeline_ids: [definition.id] })).status).toBe(404);
  });
});

test('a chat token is refused on every route that is not for chat', async () => {
  const user = await page(await stack.publisher());
  const closed = ROUTES.filter(({ access }) => Array.isArray(access) && !access.includes('chat'));
  expect(closed.length).toBeGreaterThan(80);
  for (const { method, path } of closed) {
    const { status, body } = await user.send(method, path.replace(/:\w+/g, 'x'));
    expect([path, status]).toEqual([path, path.startsWith('/v1/') ? 403 : 401]);
    expect(JSON.stringify(body)).toContain('This route needs a token of kind');
  }
});

test('a chat token lapses with its minter, and never outlives it', async () => {
  const admin = await stack.publisher();
  const [first, second] = [
    await mint(stack, admin, 'runner'),
    await mint(stack, admin, 'runner', { expires_in: '10m' }),
  ];
  const [one, two, three] = [await page(first), await page(second), await page(admin)];
  expect((Date.parse(two.minted.expires_at) - Date.now()) / 60_000).toBeCloseTo(10, 0);
  await revoke(admin, 'runner', first.tokenId);
  expect([await standing(one), await standing(two)]).toEqual(['AUTH_API_KEY_REVOKED', 'works']);
  await rotate(admin, 'runner');
  expect([await standing(two), await standing(three)]).toEqual(['AUTH_API_KEY_REVOKED', 'works']);
});
