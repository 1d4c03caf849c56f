// The load's third pipeline: a hosted agent whose subcommand must not be sent twice unawares.
import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { entryOf, mayBeLost } from './ledger.mjs';
import { listen } from './listen.mjs';

export const HOSTED = 'chaos-hosted';
const ORDERS = [0, 1];
const ENDPOINT_MS = 400;

export function hostedConfig(modelUrl) {
  const id = 'scripted';
  return {
    providers: { id, adapter: 'openai', base_url: modelUrl, api_key: randomUUID() },
    models: { id, provider_id: id, upstream_model: id },
    agents: { id, model_id: id, max_rounds: 50, max_concurrency: 16 },
  };
}

/** With one attempt, a run fails or stalls if any fault uses one up. */
export function hostedDefinition(endpoint, webhook) {
  const pay = {
    id: 'pay',
    for_each: ORDERS,
    bind_as: 'order',
    assign_to: 'scripted',
    max_attempts: 1,
    instructions: 'Charge the order, and give the receipt.',
    subcommands: [{ name: 'charge', endpoint: `POST ${endpoint}` }],
    output_schema: { type: 'object', required: ['receipt'] },
  };
  return {
    id: HOSTED,
    initial_input: { type: 'object' },
    subtasks: [pay],
    final_output: { composes: ['paid: pay[*]'], webhook },
  };
}

/** Charges as the call arrives and answers later, so that kills find calls in flight. */
export function startEndpoint(ledger) {
  return listen((body, req, res) => {
    const receipt = {
      nonce: randomUUID(),
      run: req.headers['x-murmur-run-id'],
      task: req.headers['x-murmur-subtask-instance-id'],
    };
    entryOf(ledger, receipt.run).charges.push({ ...JSON.parse(body), receipt, at: Date.now() });
    setTimeout(() => res.end(JSON.stringify(receipt)), ENDPOINT_MS);
  });
}

/**
 * The scripted model's next call. It charges again only when told that it got no receipt, and then
 * says so to the endpoint.
 */
export function nextCall(ledger, messages) {
  const heard = messages.findLast(({ role }) => role === 'tool');
  const reply = heard && JSON.parse(heard.content);
  if (!reply?.ok) return { name: 'charge', args: { nonce: randomUUID(), told: reply?.errors[0] } };
  const result = { receipt: reply.data };
  const { results, charges } = entryOf(ledger, reply.data.run);
  const known = results.find((it) => isDeepStrictEqual(it.result, result));
  const { at: asked } = charges.find(({ receipt }) => receipt.nonce === reply.data.nonce);
  if (known) known.at = Date.now();
  else results.push({ id: reply.data.task, subtask: 'pay', result, asked, at: Date.now() });
  return { name: 'submit_result', args: { result } };
}

/** What is wrong with an output and with what the endpoint got, given the results that were kept. */
export function hostedFaults(output, results, { charges }, ledger) {
  const unawares = charges.filter((charge, at) => {
    const before = charges.slice(0, at).findLast((it) => it.receipt.task === charge.receipt.task);
    if (!before || (charge.told && charge.nonce !== before.nonce)) return false;
    // A failover may have taken the record that it was sent.
    return !mayBeLost(ledger, { asked: before.at - ENDPOINT_MS, at: before.at });
  });
  const isKept = (paid) => results.some(({ result }) => isDeepStrictEqual(result, paid));
  return [
    results.length !== ORDERS.length && `${results.length} results were kept`,
    (output.paid.length !== ORDERS.length || !output.paid.every(isKept)) &&
      'the output is not what the model submitted',
    unawares.length > 0 && 'a subcommand was sent twice without the model being told',
  ];
}
