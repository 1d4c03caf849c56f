// What every page of the console stands on: signing in and out, the frame, and a gateway's absence.
import { eventually } from '../support/eventually.js';
import { expectSound, useConsole } from './console.js';
import { startFront } from './front.js';

const { stack, open } = useConsole();

const ASK = {
  id: 'ask',
  initial_input: { type: 'object' },
  subtasks: [{ id: 'sign-off', gate: 'approval', instructions: 'Go ahead?' }],
  final_output: { composes: ['sign-off.*'] },
};

const mint = (api, kind, label) => api.data(api.post(`/publishers/me/tokens/${kind}`, { label }));
const heading = (page, name) => page.getByRole('heading', { name, level: 1 }).waitFor();
const nav = (page) => page.getByRole('navigation', { name: 'Main' });
const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
const stored = (page) =>
  page.evaluate('[{ ...sessionStorage }, { ...localStorage }].map(Object.values)');

async function signIn(page, token) {
  await page.getByLabel('Token').fill(token);
  await page.keyboard.press('Enter');
}

async function newTab(page) {
  const tab = await page.context().newPage();
  await tab.goto(`${stack.url}/console`);
  return tab;
}

test('a link signs in and leaves no token behind, and signing out holds for every tab', async () => {
  const api = await stack.publisher();
  await api.start(ASK);
  const page = await open(api.token, '/usage?kept=1');
  await heading(page, 'Usage');
  expect(page.url()).toBe(`${stack.url}/console/usage?kept=1`);
  expect(await page.evaluate('navigation.entries().map(({ url }) => url).join()')).not.toContain(
    'token',
  );
  expect(await stored(page)).toEqual([[api.token], []]);

  await nav(page).getByRole('link', { name: 'Pipelines' }).press('Enter');
  await page.locator('h1:focus', { hasText: 'Pipelines' }).waitFor();
  expect(await page.title()).toBe('Pipelines · Murmur');
  await page.getByRole('link', { name: 'Skip to the content' }).press('Enter');
  await page.locator('main:focus').waitFor();

  const tab = await newTab(page);
  await nav(tab)
    .getByRole('link', { name: /Inbox\s*1\s*waiting/ })
    .waitFor();
  await press(tab, 'Sign out');
  await heading(page, 'Sign in to Murmur');
  expect([await stored(page), await stored(tab)]).toEqual([
    [[], []],
    [[], []],
  ]);
  expect(JSON.stringify(stack.logs)).not.toContain(api.token);
});

test('each kind of token gets what it may use, until it is revoked', async () => {
  const api = await stack.publisher();
  const page = await open(undefined, '/runs', { narrow: true, dark: true, clock: true });
  await signIn(page, 'mp_admin_never-issued');
  await page.getByText('This token is not known here').waitFor();
  await signIn(page, 'schlüssel');
  await page.getByText('This is not a Murmur token').waitFor();
  await signIn(page, (await mint(api, 'agent')).token);
  await page.getByText('This token is for an agent').waitFor();
  await expectSound(page);

  const approver = await mint(api, 'approver', 'Editor');
  await page.getByLabel('Stay signed in').check();
  await signIn(page, ` Bearer ${approver.token} `);
  await page.getByText('Your token cannot open this page').waitFor();
  await page.getByText('Editor (approver)').waitFor();
  expect(await page.locator('nav[aria-label=Main] a').allTextContents()).toEqual(['Inbox']);
  await expectSound(page);

  const later = await page.context().newPage();
  await page.close();
  await later.goto(`${stack.url}/console/nowhere`);
  await heading(later, 'Not found');
  await api.data(api.send('DELETE', `/publishers/me/tokens/approver/${approver.id}`));
  // Its next request is for the inbox's count.
  await later.clock.fastForward(10_000);
  await later.getByText('You were signed out. This token has been revoked').waitFor();
  expect(await stored(later)).toEqual([[], []]);
});

test("a stranger's link does not take the place of a session unasked, in any tab", async () => {
  const [own, stranger] = [await stack.publisher(), await stack.publisher()];
  const page = await open(own.token, '/nowhere');
  await heading(page, 'Not found');
  const link = `${stack.url}/console/nowhere#token=${stranger.token}`;
  // The first tab is slow to say who it is.
  await page.evaluate(`{
    const { postMessage } = BroadcastChannel.prototype;
    BroadcastChannel.prototype.postMessage = function (message) {
      setTimeout(() => postMessage.call(this, message), message.type === 'tell' ? 600 : 0);
    };
  }`);
  const tab = await page.context().newPage();
  await tab.goto(link);
  await heading(tab, 'Switch to another sign-in?');
  await expectSound(tab);
  await press(tab, 'Stay as I am');
  await tab.getByRole('banner').getByText(own.slug).waitFor();

  // Pasted into an open console, it changes only the fragment.
  await page.goto(link);
  await press(page, 'Switch');
  await page.getByRole('banner').getByText(stranger.slug).waitFor();
  expect(page.url()).not.toContain('token');
  await heading(tab, 'Sign in to Murmur');
});

test('below a path prefix, it outlasts a restart and a file that an upgrade took away', async () => {
  const api = await stack.publisher();
  const gateway = await stack.addProcess();
  const front = await startFront('/tools/murmur', gateway.url);
  try {
    front.lacksOnce = /assets\/index-.*\.js/;
    const page = await open(api.token, '/no/such/page', { url: front.url, clock: true });
    await page.clock.fastForward(2000);
    await heading(page, 'Not found');
    expect(front.lacksOnce).toBeUndefined();

    await gateway.stop();
    await nav(page).getByRole('link', { name: 'Usage' }).click();
    await page.getByText('Murmur is not answering').waitFor();
    await api.start(ASK);
    front.target = stack.url;
    await page.clock.fastForward(1500);
    await heading(page, 'Usage');
    await nav(page)
      .getByRole('link', { name: /1\s*waiting/ })
      .waitFor();
    expect(await page.getByText('Murmur is not answering').count()).toBe(0);

    front.lacksOnce = /assets\/.*\.js/;
    await nav(page).getByRole('link', { name: 'Pipelines' }).click();
    await heading(page, 'Pipelines');
    expect(front.lacksOnce).toBeUndefined();
    expect(page.url()).toBe(`${front.url}/console/pipelines`);
    expect(front.strays).toEqual([]);
  } finally {
    await front.close();
  }
});

test('the first load is under 300 kB, even if its question needs a form and Markdown', async () => {
  const api = await stack.publisher();
  const output_schema = { type: 'object', properties: { day: { type: 'string', title: 'Day' } } };
  const subtasks = [{ ...ASK.subtasks[0], gate: 'input', output_schema }];
  await api.start(
    { ...ASK, subtasks },
    { plan: '## The plan\n\nWe move **soon**.\n\n- Pack\n- Go' },
  );
  await eventually(async () => expect((await api.get('/v1/decisions')).body.total).toBe(1));
  const page = await open(api.token);
  await page.getByRole('textbox', { name: 'Day' }).waitFor();
  await page.locator('strong', { hasText: /^soon$/ }).waitFor();
  const sizes = await page.evaluate('performance.getEntries().map((one) => one.transferSize ?? 0)');
  const bytes = sizes.reduce((sum, size) => sum + size);
  // React alone is more than the lower bound, so the count is of real files.
  expect(bytes).toBeGreaterThan(50_000);
  expect(bytes).toBeLessThan(300_000);
});
