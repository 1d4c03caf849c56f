import { readFileSync } from 'node:fs';
import { inputOf } from '../pure/tables.js';
import { numbers, oneStep, pipeline } from '../support/definitions.js';
import { mint } from '../tenants/credentials.js';
import { expectSound, useConsole } from './console.js';

const { stack, open } = useConsole();

const TRIAGE = readFileSync('examples/triage-tickets.yaml', 'utf8');
const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
const see = (page, text) => page.getByText(text).first().waitFor();
const runsOf = async (api) => (await api.get('/v1/runs')).body.items;

/** The input, as text, of the run whose page opens. */
async function startedInput(page, api) {
  await page.waitForURL(/\/console\/runs\/r_/);
  const { text } = await api.get(`/runs/${/r_\w+/.exec(page.url())[0]}/input`);
  return /"initial_input":(.*)}}$/s.exec(text)[1];
}

test.concurrent(
  "a pipeline's graph, versions and definition are read, and it is archived",
  async () => {
    const api = await stack.publisher();
    await api.register({ def_yaml: TRIAGE });
    await api.register({ def_yaml: TRIAGE.replace('max: 2', 'max: 3') });
    const stages = numbers(60).map((at) => ({ id: `s${at}`, requires: at ? [`s${at >> 1}`] : [] }));
    stages.push({ id: 'summary-mmmmmm', requires: ['s0'] });
    await api.register({ ...pipeline(stages), id: 'wide' });
    const page = await open(api.token, '/pipelines');
    await page.getByRole('link', { name: 'triage-tickets', exact: true }).click();

    await page.getByRole('button', { name: /^triage Each of tickets/ }).focus();
    for (const key of ['End', 'ArrowUp', 'Enter']) await page.keyboard.press(key);
    await see(page, 'Promise no date');
    expect(page.url()).toContain('subtask=reply');
    await page.getByRole('button', { name: /May redo reply 3 times.*After reply/ }).waitFor();
    expect(await page.locator('path[data-kind=redo]').count()).toBe(1);
    await expectSound(page);

    await page.getByRole('link', { name: 'Versions' }).click();
    await page.locator('ins').waitFor();
    const changed = await page.locator('del, ins').allTextContents();
    expect(changed.map((line) => line.replace(/\s+/g, ' '))).toEqual(['- max: 2', '+ max: 3']);
    await page.getByRole('link', { name: /^Version 1/ }).click();
    await page.getByRole('link', { name: 'Definition' }).click();
    await see(page, 'This is an earlier version');
    await see(page, 'max: 2');

    await page.getByRole('link', { name: 'Start a run' }).click();
    await press(page, 'Start the run');
    await see(page, 'Start with no tickets?');
    await press(page, 'Go back');
    await page.goBack();
    await press(page, 'Archive');
    await page.getByRole('dialog').getByRole('button', { name: 'Archive' }).click();
    await see(page, 'It starts no new runs');
    expect((await api.get('/pipelines')).body.data.pipelines).toMatchObject([{ id: 'wide' }]);
    expect(await runsOf(api)).toEqual([]);

    const { token } = await mint(stack, api, 'runner');
    const phone = await open(token, '/pipelines/wide?subtask=s59', { narrow: true, dark: true });
    await phone.getByRole('button', { name: 's59 After s29', pressed: true }).waitFor();
    expect(await phone.getByRole('button', { name: 'Archive' }).count()).toBe(0);
    await press(phone, 'Show as a diagram');
    expect(await phone.locator('path[data-kind=after]').count()).toBe(60);
    const name = phone.getByText('summary-mmmmmm', { exact: true });
    expect(await name.evaluate((it) => it.scrollWidth - it.clientWidth)).toBe(0);
    await expectSound(phone);
  },
);

test.concurrent(
  'a form sends what was given, shows faults at their fields, and starts one run',
  async () => {
    const api = await stack.publisher();
    const text = { type: 'string' };
    const way = (kind, more) => ({
      required: ['kind'],
      properties: { kind: { const: kind }, ...more },
    });
    const properties = {
      company: text,
      account: { type: 'integer', minimum: 1 },
      urgent: { type: 'boolean' },
      contact: { type: 'object', properties: { phone: text } },
      payment: { oneOf: [way('bank', { iban: text }), way('card', { holder: text })] },
      aliases: { type: 'array', items: { type: 'string', minLength: 2 } },
      parent: { $ref: '#' },
      password: text,
    };
    const initial_input = { type: 'object', required: ['company', 'urgent'], properties };
    const { id } = await api.register({ ...oneStep(), initial_input });
    const page = await open(api.token, `/pipelines/${id}/start`);
    const box = (name) => page.getByRole('textbox', { name, exact: true });
    const faultAt = (name) => box(name).locator('..').locator('[data-fault]').textContent();

    await box('Account').fill('0');
    await page.getByLabel('Payment').selectOption('bank');
    await box('Iban').fill('Left behind');
    await page.getByLabel('Payment').selectOption('card');
    for (const alias of ['Gone', '', 'A']) {
      await press(page, 'Add to Aliases');
      await page.keyboard.type(alias);
    }
    await press(page, 'Remove Aliases 1');
    await press(page, 'Start the run');
    expect(await faultAt('Company')).toBe('Is missing');
    expect(await faultAt('Account')).toBe('Must be at least 1');
    expect(await faultAt('Aliases 2')).toBe('Must not have fewer than 2 characters');
    await expectSound(page);

    await page.keyboard.type('Acme');
    await box('Account').fill('712345678901234567');
    await box('Aliases 2').fill('AC');
    await box('Password').fill('made-up-secret');
    await press(page, 'Edit as JSON');
    await press(page, 'Edit in fields');
    await press(page, 'Start the run');
    await press(page, 'Hide it');

    // The gateway starts the run, and its reply is lost.
    await page.route('**/runs', (route) => route.fetch().then(() => route.abort()), { times: 1 });
    await page.getByRole('button', { name: 'Start the run' }).dblclick();
    expect(await startedInput(page, api)).toBe(
      '{"company":"Acme","account":712345678901234567,"urgent":false,"payment":{"kind":"card"},' +
        '"aliases":["AC"],"password":"[redacted]"}',
    );
    const runs = await runsOf(api);
    expect(runs).toHaveLength(1);
    await api.work(runs[0].id);
    await api.until(runs[0].id, { status: 'completed' });

    await page.getByRole('link', { name: 'Usage' }).click();
    await page.getByRole('button', { name: 'Tasks done 1' }).click();
    const chart = page.getByRole('slider', { name: 'Tasks done by day' });
    await chart.press('Home');
    expect(await chart.getAttribute('aria-valuetext')).toMatch(/: Tasks done 0$/);
    expect(await page.locator('tfoot td').allTextContents()).toEqual([
      '1',
      '1',
      '–',
      '–',
      '1',
      '–',
      expect.any(String),
      '–',
      '–',
      '–',
    ]);
    await expectSound(page);
  },
);

test.concurrent(
  'a file is previewed, judged by row and column, and read as the command reads it',
  async () => {
    const api = await stack.publisher();
    const row = {
      required: ['id', 'price'],
      properties: {
        id: { type: 'integer' },
        name: { type: 'string' },
        price: { type: 'number', minimum: 0 },
      },
    };
    const initial_input = {
      type: 'object',
      properties: {
        rows: { type: 'array', items: { $ref: '#/$defs/row' } },
        batch: { type: 'string' },
      },
      $defs: { row },
    };
    const { id } = await api.register({ ...oneStep(), initial_input });
    const page = await open(api.token, `/pipelines/${id}/start`, { narrow: true });
    const choose = (name, content) =>
      page
        .getByLabel('File of Rows')
        .setInputFiles({ name, mimeType: '', buffer: Buffer.from(content) });
    await page.getByLabel('Batch').fill('march');

    // As while the gateway restarts.
    await page.route('**/reader.worker*', (route) => route.abort(), { times: 1 });
    await choose('book.xlsx', 'PK\x03\x04[Content_Types].xml');
    await see(page, 'book.xlsx is a workbook; save the sheet as CSV UTF-8.');
    await press(page, 'Start the run');
    await see(page, 'Nothing was started');
    await choose('words.csv', 'id,price\n1,2\n2,free\n');
    await see(page, "words.csv, row 3, column 'price': 'free'");

    await page.evaluate(`{
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File(['Prices\\n\\nid,price\\n1,2\\n2,-1\\n,3\\n'], 'dropped.csv'));
    document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
  }`);
    await see(page, "Row 5, column 'price': must be at least 0.");
    await see(page, "Row 6, column 'id': is missing.");
    expect(await page.locator('[data-faulty]').allTextContents()).toEqual(['-1', '']);
    await expectSound(page);

    const clean = 'id,name,price\n712345678901234567,"Café, “Süd” €",1234.50\n';
    const excel = 'ID;Name;Price\r\n712345678901234567;Caf\xe9, \x93S\xfcd\x94 \x80;1.234,50\r\n';
    const expected = await inputOf(['rows=@clean.csv'], { 'clean.csv': clean }, initial_input);
    const saved = {
      'marked.csv': `\ufeff${clean.replaceAll('\n', '\r\n')}`,
      'unicode.txt': Buffer.from(`\ufeff${clean.replace(/,(?! )/g, '\t')}`, 'utf16le'),
      'excel.csv': Buffer.from(excel, 'latin1'),
    };
    for (const [name, content] of Object.entries(saved)) {
      const checked = page.waitForRequest('**/check-start');
      await choose(name, content);
      expect((await checked).postData()).toContain(expected.json.slice(1, -1));
      await see(page, 'Every row fits');
    }
    await see(page, 'read as Windows-1252');
    expect(await runsOf(api)).toEqual([]);

    const large = `id,name,price\n${numbers(50_000)
      .map((at) => `${at},Café ${at},${at}.5\n`)
      .join('')}`;
    await choose('large.csv', large);
    await see(page, 'The first 6 of 50,000 rows');
    await press(page, 'Start the run');
    const args = ['{"batch":"march"}', 'rows=@large.csv'];
    const { json } = await inputOf(args, { 'large.csv': large }, initial_input);
    expect((await startedInput(page, api)) === json).toBe(true);
  },
);

test.concurrent(
  'an input that is changed after its replies were lost starts no second run unasked',
  async () => {
    const api = await stack.publisher();
    const { id } = await api.register(oneStep());
    const page = await open(api.token, `/pipelines/${id}/start`);
    await page.route('**/runs', (route) => route.fetch().then(() => route.abort()), { times: 3 });
    await page.getByLabel('JSON').fill('{"try": 1}');
    await press(page, 'Start the run');
    await see(page, 'It is safe to press again');
    await page.getByLabel('JSON').fill('{"try": 2}');
    await press(page, 'Start the run');
    await see(page, 'Your earlier try did start a run');
    expect(await runsOf(api)).toHaveLength(1);
    await press(page, 'Start the run');
    expect(await startedInput(page, api)).toBe('{"try":2}');
  },
);

// Not concurrent: only after such a test does Jest run the hook that checks every page for faults.
test('a publisher with no pipeline is told how to register one', async () => {
  const page = await open((await stack.publisher()).token, '/pipelines');
  await see(page, 'No pipeline is registered yet');
});
