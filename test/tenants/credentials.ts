import { pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';

/** A client with a new token of this kind; `tokenId` is its id. */
export async function mint(stack, admin, kind, options = {}) {
  const { id, token } = await admin.data(admin.post(`/publishers/me/tokens/${kind}`, options));
  return { ...stack.api(token), tokenId: id };
}

/** A client with a new agent token for one run. */
export async function mintForRun(stack, admin, runId, options = {}) {
  const { id, token } = await admin.data(admin.post(`/runs/${runId}/agent-token`, options));
  return { ...stack.api(token), tokenId: id };
}

export const revoke = (admin, kind, id) =>
  admin.send('DELETE', `/publishers/me/tokens/${kind}/${id}`);

export const rotate = (admin, kind) =>
  admin.data(admin.post(`/publishers/me/tokens/${kind}/rotate`));

export const me = (client) => client.data(client.get('/publishers/me'));

export const audit = async (admin, query = '') =>
  (await admin.data(admin.get(`/publishers/me/audit${query}`))).events;

/** `works`, or the reason code with which the token is turned away. */
export async function standing(client) {
  const { status, body } = await client.get('/v1/runs');
  return status === 401 ? body.reason_code : 'works';
}

/** A new run of the admin's that waits at these gates, and the secret of the link to each. */
export async function decisionLinks(stack, admin, ...gates) {
  const receiver = stack.mock.endpoint();
  const subtasks = gates.map((id) => ({ id, gate: 'approval' }));
  const runId = await admin.start(pipeline(subtasks, {}, { decision_webhook: receiver.url }));
  return eventually(() => {
    const questions = receiver.requests.flatMap(({ json }) => json.questions);
    expect(questions).toHaveLength(gates.length);
    return { runId, secrets: questions.map(({ path }) => path.split('#')[1]) };
  });
}
