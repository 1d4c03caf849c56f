import { Type } from '@sinclair/typebox';
import { MurmurError } from '../../base/errors.js';
import { getUsage } from '../../runs/views/usage.js';
import { route, RUNNER } from '../route.js';
import { Count, label, Time } from '../schemas.js';
import { ModelUsage } from '../spending.js';
import { RequestId } from './record.js';

const DAY_MS = 86_400_000;
const MOST_DAYS = 366;

const moment = (description: string): ReturnType<typeof Type.String> =>
  Type.String({ anyOf: [{ format: 'date' }, { format: 'date-time' }], description });

const Usage = Type.Object({
  runs: Type.Object({ started: Count, succeeded: Count, failed: Count, cancelled: Count }),
  tasks_done: Count,
  subcommand_calls: Count,
  claim_seconds: Type.Number(),
  ...ModelUsage.properties,
});

export const usageRoutes = [
  route({
    name: 'getUsage',
    method: 'GET',
    path: '/v1/usage',
    access: RUNNER,
    summary: 'Usage per UTC day, and in total',
    query: Type.Object({
      from: Type.Optional(moment('A date or a time. Default: 30 days before `to`; at most 366.')),
      to: Type.Optional(moment('A date, which counts whole, or a time. Default: today.')),
      workspace_id: Type.Optional(label()),
      subject_id: Type.Optional(label()),
      pipeline_id: Type.Optional(label()),
    }),
    invalidCode: 'USAGE_QUERY_PARAMS_INVALID',
    replies: {
      200: Type.Object({
        from: Time,
        to: Type.String({ format: 'date-time', description: 'Exclusive.' }),
        days: Type.Array(
          Type.Object({ date: Type.String({ format: 'date' }), ...Usage.properties }),
        ),
        total: Usage,
        ...RequestId,
      }),
    },
    async handle({ ctx, caller, query, requestId }) {
      const last = query.to ?? new Date().toISOString().slice(0, 10);
      const to = timeOf('to', Date.parse(last) + (last.length === 10 ? DAY_MS : 0));
      const monthBefore = Math.max(+to - 30 * DAY_MS, 0);
      const from = timeOf('from', query.from ? Date.parse(query.from) : monthBefore);
      if (from >= to || +to - +from > MOST_DAYS * DAY_MS) {
        const message = `from must be before to, by ${MOST_DAYS} days at most.`;
        throw new MurmurError('invalid', 'from_invalid', message);
      }
      const { workspace_id: workspaceId, subject_id: subjectId, pipeline_id: pipelineId } = query;
      const usage = await getUsage(ctx, caller, { from, to, workspaceId, subjectId, pipelineId });
      return { status: 200, body: { from, to, ...usage, request_id: requestId } };
    },
  }),
];

function timeOf(name: string, ms: number): Date {
  if (ms >= 0 && ms < Date.UTC(10_000, 0)) return new Date(ms);
  throw new MurmurError('invalid', `${name}_invalid`, `${name} must lie between 1970 and 9999.`);
}
