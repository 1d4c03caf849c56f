// Runs that wait for a person, with the sort of content that people really judge.
import { ALWAYS, oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';

export const openQuestions = (api, count, query = '') =>
  eventually(async () => {
    const { items } = (await api.get(`/v1/decisions?limit=200&${query}`)).body;
    expect(items).toHaveLength(count);
    return items;
  }, 30_000);

export const signal = (api, { run_id, target_id }, body) =>
  api.steer(run_id, 'signal', { target_id, ...body });

/** What people answered in a run, in order. */
export const answersIn = async (api, runId) =>
  (await api.events(runId))
    .filter(({ type }) => ['run.signal_applied', 'run.input_received'].includes(type))
    .map(({ payload }) => payload.value);

const REPLIES = {
  id: 'answer-tickets',
  initial_input: { type: 'object' },
  subtasks: [
    {
      id: 'tickets',
      for_each: 'init.tickets',
      bind_as: 'ticket',
      steps: [
        { id: 'draft', instructions: 'Draft a reply.', output_schema: { type: 'object' } },
        {
          id: 'review',
          gate: 'approval',
          instructions: 'Send this reply to the customer?',
          redo: { from: 'draft', max: 3 },
        },
      ],
    },
  ],
  final_output: { composes: ['rows: tickets[*]'] },
};

const TICKETS = [
  ['Two mugs arrived broken', 'Corner café', 'We will send two new mugs soon.', 0],
  [
    'Charged twice for order 4471',
    'Guest house',
    'The second charge is on its way back to you.',
    64.9,
  ],
  ['Where is my parcel?', 'Bakery', 'It left the depot this morning, and is due on Friday.', 0],
  [
    'Wrong size: linen apron',
    'Cookery school',
    'The larger one is in the post, with a return label.',
    0,
  ],
  ['Teapot lid does not fit', 'Tea room', 'That batch had a fault, so we have refunded it.', 38],
];

const ticket = (n) => {
  const [subject, customer] = TICKETS[n % TICKETS.length];
  return {
    subject: n < TICKETS.length ? subject : `${subject} (${n + 1})`,
    customer,
    id: 4100 + n,
  };
};

const draftFor = ({ id }) => {
  const [, , news, refund] = TICKETS[(id - 4100) % TICKETS.length];
  return { reply: `Hello,\n\nI am sorry about this. ${news}\n\nThe shop`, refund };
};

/** A fan-out with a drafted reply at each of its gates. */
export async function repliesToReview(api, count) {
  const tickets = Array.from({ length: count }, (_, n) => ticket(n));
  const runId = await api.start(REPLIES, { tickets });
  for (let done = 0; done < count; done++) {
    const task = await api.pull(runId, 20);
    await api.data(api.submit(task, draftFor(task.input.ticket)));
  }
  return { runId, questions: await openQuestions(api, count, `run_id=${runId}`) };
}

/** A gate on a result, which is given as JSON text. Rejecting it fails the run. */
export async function resultToApprove(api, json, more) {
  const subtasks = [
    { id: 'work' },
    { id: 'sign-off', gate: 'approval', instructions: 'Publish this?', requires: ['work'] },
  ];
  const runId = await api.start(pipeline(subtasks, {}, more), { topic: 'Spring sale' });
  const { claim } = await api.pull(runId, 20);
  await api.data(api.post(`/work/${claim}/result`, `{"result":${json}}`));
  return (await openQuestions(api, 1, `run_id=${runId}`))[0];
}

export async function formToFill(api) {
  const output_schema = {
    type: 'object',
    required: ['amount'],
    properties: {
      amount: { title: 'Amount', type: 'number', multipleOf: 5 },
      method: { title: 'Method', enum: ['card', 'voucher'] },
    },
  };
  const gate = { id: 'amount', gate: 'input', instructions: 'How much do we refund?' };
  const definition = pipeline([{ ...gate, output_schema }], {}, { id: 'refund-request' });
  const runId = await api.start(definition, { request: 'The kettle leaks.', order_id: 'A-1042' });
  return (await openQuestions(api, 1, `run_id=${runId}`))[0];
}

export async function callToAllow(api, url) {
  const refund = { name: 'refund_order', endpoint: `POST ${url}`, ask_if: ALWAYS };
  const runId = await api.start({ ...oneStep({ subcommands: [refund] }), id: 'helpdesk' });
  const args = { order_id: 'A-2210', amount: 120, reason: 'goodwill' };
  await api.tool(await api.pull(runId, 20), 'refund_order', args);
  return (await openQuestions(api, 1, `run_id=${runId}`))[0];
}
