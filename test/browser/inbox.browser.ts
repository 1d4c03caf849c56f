import { eventually } from '../support/eventually.js';
import { decisionLinks, mint } from '../tenants/credentials.js';
import { expectSound, useConsole } from './console.js';
import { startFront } from './front.js';
import * as made from './questions.js';

const { answersIn, openQuestions, signal } = made;
const { stack, open: openConsole } = useConsole();
const open = (token, path, options) => openConsole(token, path, { ...options, clock: true });

const button = (page, name) => page.getByRole('button', { name, exact: true });
const rows = (page) => page.getByRole('region', { name: 'Questions' }).getByRole('listitem');
const comment = (page) => page.getByRole('textbox', { name: 'Comment' });
const sees = (place, text) => place.getByText(text).filter({ visible: true }).first().waitFor();
/** Has the question be on screen for long enough to be answered. */
const glance = async (page) => {
  await page.locator('article button[aria-disabled]').first().waitFor();
  await page.clock.fastForward(600);
  await page.locator('article button[aria-disabled=false]').first().waitFor();
};
const shown = async (page, { target_id }) => {
  await page.locator(`#row-${target_id}[aria-current]`).waitFor({ state: 'attached' });
  await glance(page);
};
const nextReading = (page) => page.clock.fastForward(3000);
/** All in one go, so that no load on the machine can put a pause between two keys. */
const typing = (text) => `for (const key of ${JSON.stringify(text)})
  document.activeElement.dispatchEvent(new KeyboardEvent('keydown', { key, bubbles: true }));`;

/** The next answer reaches the gateway, but its reply does not reach the page. */
const loseNextReply = (page) =>
  page.route('**/signal', (route) => route.fetch().then(() => route.abort()), { times: 1 });

/** The next such request waits until the function that this answers with is called. */
async function holdNext(page, address) {
  let release;
  const held = new Promise((resolve) => (release = resolve));
  await page.route(address, (route) => held.then(() => route.continue()), { times: 1 });
  return release;
}

test('an approver works through a fan-out by keyboard, across a restart', async () => {
  const api = await stack.publisher();
  const { token } = await mint(stack, api, 'approver', { label: 'Night desk' });
  const { runId, questions } = await made.repliesToReview(api, 4);
  const gateway = await stack.addProcess();
  const front = await startFront('', gateway.url);
  try {
    const page = await open(token, '/', { url: front.url });
    const { keyboard } = page;
    await shown(page, questions[0]);
    const names = await rows(page).locator('strong').allTextContents();
    expect(new Set(names).size).toBe(4);
    expect(await page.getByRole('heading', { level: 3 }).allTextContents()).toEqual([
      'Draft',
      'Ticket',
    ]);
    expect(await page.locator('a[href*="/runs"]').count()).toBe(0);

    // With a modifier or by auto-repeat, "a" does nothing. Hammered, it approves one question.
    await keyboard.press('Control+a');
    await page.dispatchEvent('body', 'keydown', { key: 'a', repeat: true });
    // Nor does it in a sentence that missed the comment.
    await page.evaluate(typing('Say a day'));
    await keyboard.press('Escape');
    await keyboard.press('j');
    await shown(page, questions[1]);
    await page.evaluate(`new MutationObserver((_, observer) => {
      if (!location.href.endsWith('${questions[2].target_id}')) return;
      observer.disconnect();
      ${typing('aaa')}
    }).observe(document.querySelector('article').parentNode, { childList: true })`);
    await keyboard.press('a');
    await shown(page, questions[2]);
    await page
      .getByRole('status')
      .getByText(/^Approved: review #\d$/)
      .waitFor();
    expect(await answersIn(api, runId)).toMatchObject([
      { action: 'approve', target_id: questions[1].target_id, decided_by: { label: 'Night desk' } },
    ]);

    await button(page, 'Send back').click();
    await sees(page, 'Say what should change.');
    await keyboard.type('a jar? Say the day.');
    const before = await rows(page).last().boundingBox();
    await gateway.stop();
    await signal(api, questions[0], { action: 'approve' });
    await nextReading(page);
    await sees(page, 'Murmur is not answering');
    front.target = stack.url;
    await nextReading(page);
    await loseNextReply(page);
    await keyboard.press('Control+Enter');
    await sees(rows(page).nth(2), 'Sent back');
    await sees(rows(page).first(), 'Closed elsewhere');
    expect(await answersIn(api, runId)).toHaveLength(3);

    const task = await api.pull(runId, 20);
    const { feedback, previous } = task.revision;
    expect(feedback).toBe('a jar? Say the day.');
    const reply = previous.reply.replace('Friday', 'Monday');
    await api.submit(task, { reply, carrier: 'Post' });
    await shown(page, questions[3]);
    await keyboard.press('r');
    await keyboard.type('Half a thought');
    await openQuestions(api, 2);
    await nextReading(page);
    await sees(rows(page).nth(4), 'Revision 2');
    expect(await rows(page).nth(3).boundingBox()).toEqual(before);
    await keyboard.press('Escape');
    await keyboard.press('j');
    await sees(page.getByRole('figure'), 'a jar? Say the day.');
    expect(await page.locator('ins').allTextContents()).toEqual(['Monday', 'Post']);
    expect(await page.locator('del').allTextContents()).toEqual(['Friday', '0']);
    await expectSound(page);

    await keyboard.press('k');
    await page.reload();
    expect(await comment(page).inputValue()).toBe('Half a thought');

    // Someone else answers first, while this person goes on typing.
    await glance(page);
    await comment(page).focus();
    await signal(api, questions[3], { action: 'approve' });
    await nextReading(page);
    await sees(page.locator('article [role=status]:focus'), 'Someone else answered it');
    await sees(page.getByRole('article'), 'Half a thought');
    await page.evaluate(typing('s, just'));
    expect(page.url()).toContain(questions[3].target_id);

    await button(page, 'Sign out').click();
    await sees(page, 'Sign in to Murmur');
    expect(await page.evaluate('sessionStorage.length')).toBe(0);
  } finally {
    await front.close();
    await gateway.stop();
  }
});

test('a bulk approval covers what was chosen, and says what it could not do', async () => {
  const api = await stack.publisher();
  const { runId, questions } = await made.repliesToReview(api, 5);
  await made.formToFill(api);
  const page = await open(api.token, '/inbox', { dark: true });
  await page.getByLabel('Select all that are shown').check();
  await shown(page, questions[0]);
  await page.keyboard.press('x');
  await sees(page, '4 selected');
  const late = await made.resultToApprove(api, '{"text":"Late"}');
  await page.keyboard.press('Shift+A');
  const dialog = page.getByRole('dialog', { name: 'Approve 4 questions' });
  await signal(api, questions[2], { action: 'approve' });
  await button(dialog, 'Approve 4').click();
  await sees(dialog, '3 of 4 answers recorded.');
  expect(await dialog.getByRole('listitem').allTextContents()).toEqual([
    expect.stringMatching(/review #\d.*Your answer was not recorded/),
  ]);
  await expectSound(page);
  await button(dialog, 'Done').click();
  const left = await openQuestions(api, 3);
  expect(left.map(({ subtask_id }) => subtask_id)).toEqual(['review', 'amount', 'sign-off']);

  await nextReading(page);
  await rows(page).nth(6).waitFor();
  await page.keyboard.press('*');
  await page.keyboard.press('Shift+R');
  await sees(page, 'This fails 1 whole run.');
  await sees(page.getByRole('dialog'), '1 at answer-tickets › review');
  await page.keyboard.type('Not yet.');
  await page.keyboard.press('Control+Enter');
  await sees(page, '2 of 2 answers recorded.');
  expect((await api.pull(runId, 20)).revision.feedback).toBe('Not yet.');
  await api.until(late.run_id, { status: 'failed' });
});

test('on a phone: a form, a call that is denied, and a rejection that fails its run', async () => {
  const api = await stack.publisher();
  const form = await made.formToFill(api);
  const ask = await made.callToAllow(api, stack.mock.endpoint().url);
  const gate = await made.resultToApprove(api, '{"text":"Sale!"}');
  const page = await open(api.token, '/inbox', { narrow: true });
  await rows(page).nth(2).waitFor();
  await expectSound(page);
  await page.getByRole('link', { name: 'The kettle leaks.' }).tap();
  await shown(page, form);
  await button(page, 'Go to the form').tap();
  expect(await page.locator(':focus form').count()).toBe(1);
  expect(await rows(page).count()).toBe(0);
  const amount = page.getByRole('textbox', { name: 'Amount' });
  await amount.fill('12');
  await button(page, 'Submit').tap();
  await sees(page.locator('form'), 'multiple of 5');
  expect(await amount.getAttribute('aria-invalid')).toBe('true');
  await expectSound(page);
  await amount.fill('15');
  await button(page, 'Submit').tap();
  await api.until(form.run_id, { final_output: { amount: 15 } });

  await shown(page, ask);
  await button(page, 'Deny').tap();
  await shown(page, gate);
  await sees(page, 'Rejecting fails the whole run.');
  await button(page, 'Reject').tap();
  await button(page, 'Reject and fail the run').tap();
  await api.until(gate.run_id, { status: 'failed' });
  expect(await answersIn(api, ask.run_id)).toMatchObject([{ action: 'reject' }]);
  await button(page, 'Clear 3 closed').tap();
  await sees(page, 'Nothing is waiting for you');
});

test('a hostile result is only text, and is read whole before it can be judged', async () => {
  const api = await stack.publisher();
  const outside = stack.mock.url;
  const prose = [
    `# Hello\n\n<img src="${outside}/a" onerror="alert(1)"> <script>alert(1)</script>`,
    `![pixel](${outside}/b) [click](javascript:alert(1)) [bank.example](${outside}/c)`,
    'Pay &#x202E;001 &amp; <!-- a comment -->',
    '[unused]: x "a hidden order"',
    '| a |\n| - |\n| 1 | a spare cell |',
  ].join('\n\n');
  const gap = `Fine.${'\n'.repeat(300)}And more.`;
  const fields = { prose, gap, file: 'invoice\u202efdp.exe', quotes: `${'> '.repeat(9000)}x` };
  const more = [
    `"__proto__":12345678901234567890123`,
    `"deep":${'{"a":'.repeat(90)}1${'}'.repeat(90)}`,
    `"many":${JSON.stringify(Array.from({ length: 50_000 }, (_, n) => ({ n })))}`,
    `"long":"${'*word '.repeat(350_000)}"`,
  ];
  const gate = await made.resultToApprove(api, `${JSON.stringify(fields).slice(0, -1)},${more}}`);
  expect(gate.truncated).toBe(true);

  const page = await open(api.token, '/inbox', { narrow: true });
  expect(await rows(page).getByRole('checkbox').isDisabled()).toBe(true);
  const release = await holdNext(page, '**/v1/decisions/*');
  await rows(page).getByRole('link').tap();
  await sees(page, 'Loading…');
  expect(await button(page, 'Approve').count()).toBe(0);
  release();

  const article = page.getByRole('article');
  await sees(article, 'Image: pixel');
  const text = await article.textContent();
  for (const part of [
    '<script>',
    'click (javascript:alert(1))',
    `bank.example (${new URL(outside).host}/c)`,
    'Pay ‹U+202E›001 & <!-- a comment -->',
    'a hidden order',
    'a spare cell',
    '‹299 blank lines›',
    'invoice‹U+202E›fdp.exe',
    '__proto__12345678901234567890123',
    '49,950 more items',
  ]) {
    expect(text).toContain(part);
  }
  expect(text).not.toContain('\u202e');
  expect(text.length).toBeLessThan(50_000);
  expect(await article.locator('img, script, a[href^="javascript"]').count()).toBe(0);
  await expectSound(page);

  // Here the buttons are in view before the end is.
  await page.setViewportSize({ width: 1280, height: 800 });
  await sees(article, 'More below');
  await article.getByText('Spring sale').evaluate((last) => last.scrollIntoView());
  await article.getByText('More below').waitFor({ state: 'detached' });
});

test('a link decides one question, and leaves a session alone', async () => {
  const [api, other] = [await stack.publisher(), await stack.publisher()];
  const [{ runId, secrets }, page] = await Promise.all([
    decisionLinks(stack, api, 'legal', 'price', 'tone'),
    open(other.token),
  ]);
  await sees(page, 'Nothing is waiting for you');
  const visit = (secret) => page.goto(`${stack.url}/console/decide#${secret}`);

  // The secret leaves the address before the page's own files have come.
  const release = await holdNext(page, '**/link-page-*.js');
  await page.goto(`${stack.url}/console/decide#${secrets[0]}`, { waitUntil: 'commit' });
  await sees(page, 'Loading…');
  expect(page.url()).toBe(`${stack.url}/console/decide`);
  release();
  await sees(page, 'Do legal.');
  await page.reload();
  await comment(page).fill('Fine by me.');
  await expectSound(page);
  await openQuestions(api, 3);
  await glance(page);
  await button(page, 'Approve').click();
  await sees(page, 'Your answer is recorded.');
  await page.reload();
  await sees(page, 'This link no longer works');

  await visit(secrets[1]);
  await sees(page, 'Do price.');
  await glance(page);
  await loseNextReply(page);
  await button(page, 'Approve').click();
  await sees(page, 'most likely by your answer');
  await eventually(async () =>
    expect(await answersIn(api, runId)).toMatchObject([{ comment: 'Fine by me.' }, {}]),
  );

  await visit(secrets[2].slice(0, -1));
  await sees(page, 'This link is not valid');
  await page.goto(`${stack.url}/console/inbox`);
  await sees(page, 'Nothing is waiting for you');
});
