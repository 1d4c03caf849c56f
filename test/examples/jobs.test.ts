// The three jobs of docs/recipes.md, from the files in examples/, with agents on the MCP client.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'csv-parse/sync';
import { numbers, oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';
import { useAgents } from './agents.js';

const stack = useStack();
const murmur = useMurmurProcesses();
const hire = useAgents();
const pathOf = (name) => join(__dirname, '../../examples', name);
const example = (name, appUrl) =>
  readFileSync(pathOf(name), 'utf8').replaceAll('https://app.example.com', appUrl);

let app;
beforeAll(async () => {
  const child = spawn(process.execPath, [pathOf('app.mjs')], { env: { PORT: '0' } });
  const [line] = await once(child.stdout, 'data');
  app = { child, url: /listening on (\S+)/.exec(line)[1] };
});
afterAll(() => app.child.kill());

test('triage: 200 rows of a CSV file go in, a person signs replies off, and a table comes out', async () => {
  const acme = await stack.publisher();
  const command = async (...args) => {
    const ended = await murmur.run(args, { MURMUR_URL: stack.url, MURMUR_TOKEN: acme.token });
    if (ended.code !== 0) throw new Error(`murmur ${args.join(' ')}: ${ended.stderr}`);
    return ended.stdout;
  };
  const subjects = ['Down again', 'Cheap followers', ...numbers(8).map((n) => `Question ${n}`)];
  const more = numbers(194).map((n) => `0${1000 + n},${n},${subjects[n % 10]},"One,\ntwo ${n}"\n`);
  const table = readFileSync(pathOf('tickets.csv'), 'utf8') + more.join('') + '09999,1,???,=1+1\n';
  writeFileSync(join(murmur.cwd, 'tickets.csv'), table);
  const tickets = parse(table, { columns: true });
  expect(tickets).toHaveLength(200);
  const isUrgent = ({ subject }) => /sign in|abgebucht|Down/.test(subject);
  const sorted = (ticket) => ({
    topic: /followers/.test(ticket.subject) ? 'junk' : isUrgent(ticket) ? 'outage' : 'how-to',
    priority: isUrgent(ticket) ? 'urgent' : 'routine',
  });

  await command('pipelines', 'push', pathOf('triage-tickets.yaml'));
  const started = await command(
    'runs',
    'start',
    'triage-tickets',
    '--input',
    'tickets=@tickets.csv',
  );
  const [runId] = /r_\w+/.exec(started);
  const team = await Promise.all(numbers(4).map(() => hire(acme)));
  const answer = ({ subtask_id, input: { ticket }, revision }) => {
    expect(ticket.seats).toEqual(expect.any(Number));
    if (subtask_id === 'sort') return ticket.subject !== '???' && sorted(ticket);
    return {
      text: revision ? `${revision.previous.text} ${revision.feedback}` : `Re ${ticket.id}.`,
    };
  };
  const openGates = async () => {
    await Promise.all(team.map((agent) => agent.work(answer)));
    const { awaiting } = await acme.run(runId);
    return Object.fromEntries(awaiting.map((gate) => [gate.input.ticket.id, gate.target_id]));
  };

  const first = await openGates();
  const urgent = tickets.filter(isUrgent).map(({ id }) => id);
  expect(Object.keys(first).sort()).toEqual(urgent.sort());
  await command('runs', 'reject', runId, '--target', first['T-417'], '--comment', 'Say sorry.');
  for (let gates = first, left = 3; left > 0; left--, gates = await openGates())
    await acme.steer(runId, 'signal', {
      action: 'reject',
      target_id: gates['T-420'],
      comment: 'No.',
    });
  const late = await acme.steer(runId, 'signal', { action: 'approve', target_id: first['T-417'] });
  expect(late.status).toBe(409);
  await command('runs', 'approve', runId, '--all');
  await acme.until(runId, { status: 'completed' });

  const csv = await command('runs', 'output', runId, '--csv', 'tickets');
  const replies = { 'T-417': 'Re T-417. Say sorry.', 'T-420': 'Re T-420. No. No.' };
  const rowFor = (ticket) => {
    const { topic, priority } = sorted(ticket);
    const rejected = ticket.id === 'T-420';
    return {
      'ticket.id': ticket.id,
      'ticket.seats': ticket.seats,
      'ticket.subject': ticket.subject,
      'ticket.message': ticket.message,
      status: topic === 'junk' ? 'stopped' : rejected ? 'rejected' : 'done',
      reason: '',
      'sort.topic': topic,
      'sort.priority': priority,
      'reply.text': isUrgent(ticket) ? (replies[ticket.id] ?? `Re ${ticket.id}.`) : '',
      'sign-off.approved': isUrgent(ticket) ? String(!rejected) : '',
    };
  };
  const rows = parse(csv, { columns: true, bom: true });
  expect(rows.slice(0, -1)).toEqual(tickets.slice(0, -1).map(rowFor));
  expect(rows.at(-1)).toMatchObject({
    'ticket.message': "'=1+1",
    status: 'failed',
    reason: 'AGENT_BLOCKED',
    'sort.topic': '',
  });
});

test('review: three agents and a fourth, ahead of the backlog, two calls at a time', async () => {
  const acme = await stack.publisher();
  const calls = { now: 0, most: 0 };
  const counter = stack.mock.endpoint(async ({ text: body }) => {
    calls.most = Math.max(calls.most, ++calls.now);
    // The first two calls stay until they have met, and long enough for a third to join them.
    await eventually(() => expect(calls.most).toBeGreaterThan(1));
    await sleep(200);
    const reply = await fetch(`${app.url}/files/read`, { method: 'POST', body });
    calls.now--;
    return { status: reply.status, body: await reply.json() };
  });
  await acme.register(example('review-diff.yaml', app.url).replace(/http:\S+read/, counter.url));
  const backlog = await acme.register(oneStep());
  for (const at of numbers(3)) await acme.start(backlog.id, { at });
  const diff = '-  prices.reduce(add, 0);\n+  prices.reduce(add);\n';
  const runId = await acme.start('review-diff', { diff }, { priority: 'high' });
  await acme.until(runId, { waiting_for: [{ kind: 'agent' }] });

  const second = await stack.addProcess();
  const team = await Promise.all(numbers(4).map((n) => hire(acme, n % 2 ? second.url : stack.url)));
  const reviews = [];
  for (const agent of team.slice(0, 3)) {
    reviews.push(await agent.pull());
    // The other reviews are not for this agent, and do not hide the backlog from it.
    expect((await agent.pull()).subtask_id).toBe('only');
  }
  const focuses = ['correctness', 'security', 'tests'];
  expect(reviews.map(({ input }) => input)).toEqual(focuses.map((focus) => ({ focus, diff })));
  const findings = focuses.map((problem) => ({ file: 'cart.js', problem }));
  await Promise.all(
    reviews.map(async (task, at) => {
      const reads = numbers(2).map(() => team[at].tool(task, 'read file', { path: 'cart.js' }));
      for (const { data } of await Promise.all(reads)) expect(data.text).toContain('reduce');
      await team[at].submit(task, { findings: [findings[at]] });
    }),
  );
  expect([counter.requests.length, calls.most]).toEqual([6, 2]);

  for (const reviewer of team.slice(0, 3)) expect(await reviewer.pull()).toBeNull();
  await team[3].work(({ input }) => ({
    verdict: 'revise',
    findings: input.review.flatMap((review) => review.findings),
  }));
  const { final_output } = await acme.until(runId, { status: 'completed' });
  expect(final_output).toEqual({ verdict: 'revise', findings });
});

test('enrich: a company that does not exist stops early, and the app checks each profile', async () => {
  const acme = await stack.publisher();
  await acme.register(example('enrich-companies.yaml', app.url));
  const companies = ['Lantern Works', 'Nowhere Ltd', 'Tin Kettle'];
  const runId = await acme.start('enrich-companies', { companies });
  const siteOf = (company) => `https://${company.split(' ')[0].toLowerCase()}.example/`;
  const profileOf = (company) => ({ sells: 'Things.', source: `${siteOf(company)}about` });
  const agent = await hire(acme);
  const order = [];
  await agent.work(async (task) => {
    const { company, language } = task.input;
    order.push(`${task.subtask_id} ${company} ${language}`);
    if (company === 'Nowhere Ltd') return { exists: false };
    if (task.subtask_id === 'find') return { exists: true, website: siteOf(company) };
    const hearsay = await agent.submit(task, {
      sells: 'Rumours.',
      source: 'https://wiki.example/',
    });
    expect(hearsay).toMatchObject({
      errors: [expect.stringContaining(`must be a page of ${new URL(siteOf(company)).host}`)],
      data: { tries_left: 4 },
    });
    return profileOf(company);
  });

  expect(order.sort()).toEqual([
    ...companies.map((company) => `find ${company} en`),
    'profile Lantern Works en',
    'profile Tin Kettle en',
  ]);
  const found = (company) => ({
    company,
    status: 'done',
    find: { exists: true, website: siteOf(company) },
    profile: profileOf(company),
  });
  const missing = { company: 'Nowhere Ltd', status: 'stopped', find: { exists: false } };
  expect((await acme.until(runId, { status: 'completed' })).final_output).toEqual({
    companies: [found('Lantern Works'), missing, found('Tin Kettle')],
    language: 'en',
  });
});
