import { Counter, Gauge, Histogram, Registry } from 'prom-client';

/** What this process counts. No label holds a publisher's or an agent's text. */
export interface Metrics {
  registry: Registry;
  claims: Counter;
  results: Counter;
  invalidResults: Counter;
  verifications: Counter<'outcome'>;
  busyCalls: Counter;
  expiries: Counter;
  webhookAttempts: Counter<'outcome'>;
  noticeAttempts: Counter<'outcome'>;
  hostedInHand: Gauge;
  hostedTasks: Counter<'outcome'>;
  hostedTakeovers: Counter;
  modelCalls: Counter<'outcome'>;
  modelTokens: Counter<'direction'>;
  requestSeconds: Histogram<'method' | 'route' | 'status'>;
}

export function createMetrics(): Metrics {
  const registry = new Registry();
  const counter = <Label extends string>(
    name: string,
    help: string,
    labelNames: Label[] = [],
  ): Counter<Label> =>
    new Counter({ name: `murmur_${name}_total`, help, labelNames, registers: [registry] });
  return {
    registry,
    claims: counter('claims', 'Tasks claimed.'),
    results: counter('results', 'Results accepted.'),
    invalidResults: counter(
      'invalid_results',
      'Results that a schema or a verify endpoint refused.',
    ),
    verifications: counter('verifications', 'Results to be verified, by outcome.', ['outcome']),
    busyCalls: counter('busy_calls', 'Subcommand calls that a cap left unsent.'),
    expiries: counter('claim_expiries', 'Claims that ran out.'),
    webhookAttempts: counter('webhook_attempts', 'Webhook attempts, by outcome.', ['outcome']),
    noticeAttempts: counter('notice_attempts', 'Push notification attempts, by outcome.', [
      'outcome',
    ]),
    hostedInHand: new Gauge({
      name: 'murmur_hosted_tasks_in_hand',
      help: "Hosted agents' tasks that this worker is doing.",
      registers: [registry],
    }),
    hostedTasks: counter('hosted_tasks', 'Tasks that left this worker, by outcome.', ['outcome']),
    hostedTakeovers: counter('hosted_takeovers', 'Tasks taken over from a silent worker.'),
    modelCalls: counter('model_calls', 'Model calls, by how they ended.', ['outcome']),
    modelTokens: counter('model_tokens', 'Tokens sent to and got from models.', ['direction']),
    requestSeconds: new Histogram({
      name: 'murmur_request_duration_seconds',
      help: 'Time to answer an HTTP request. Long-polls and streams count with their wait.',
      labelNames: ['method', 'route', 'status'],
      buckets: [0.005, 0.025, 0.1, 0.5, 2.5, 10, 30],
      registers: [registry],
    }),
  };
}
