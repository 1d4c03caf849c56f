import { Type } from '@sinclair/typebox';
import { raw } from '../../base/json-text.js';
import { getInput } from '../../runs/views/input.js';
import { TASK_STATUSES } from '../../runs/views/task-rows.js';
import { getTask, listTasks } from '../../runs/views/tasks.js';
import { releaseTask } from '../../work/release.js';
import { Agent } from '../offering.js';
import { route, RUNNER } from '../route.js';
import { anyObject, Count, label, nullable, Offset, oneOf, Time, truncated } from '../schemas.js';
import { ModelUsage } from '../spending.js';
import { Data, ok } from './envelope.js';

const MOST_TASKS = 1000;

const Status = oneOf(TASK_STATUSES, {
  description: '`superseded`: a redo has replaced it. `running`: a row whose steps are under way.',
});

const Task = Type.Object(
  {
    id: Type.String(),
    subtask_id: Type.String(),
    status: Status,
    attempts: Count,
    index: Type.Optional(Type.Integer({ description: 'Of its element in a fan-out, from 0.' })),
    revision: Type.Integer({ description: '0, and one more with each redo.' }),
    superseded_by: Type.Optional(Type.String({ description: 'The task that sent it back.' })),
    agent: Type.Optional(Agent),
    claimed_at: Type.Optional(Time),
    expires_at: Type.Optional({ ...Time, description: 'When the claim ends, unless renewed.' }),
    child_run_ids: Type.Optional(
      Type.Array(Type.String(), { description: 'Runs of delegates that its claim waits for.' }),
    ),
    input: Type.Optional(Type.Unknown()),
    output: Type.Optional(Type.Unknown()),
    notes: Type.Optional(Type.String()),
    comment: Type.Optional(Type.String({ description: 'Given with the answer to a gate.' })),
    previous_attempt: Type.Optional(anyObject('Why the last attempt without a result ended.')),
    usage: Type.Optional(ModelUsage),
    truncated: truncated('In a list: `input` is over 64 KiB, and left out. Read the task itself.'),
  },
  { title: 'RunTask' },
);

/** What a run was given, and what became of it task by task. */
export const taskRoutes = [
  route({
    name: 'getRunInput',
    method: 'GET',
    path: '/runs/:id/input',
    access: RUNNER,
    summary: "Read a run's initial input, with tagged values hidden",
    replies: { 200: Data(Type.Object({ initial_input: anyObject() })) },
    handle: async ({ ctx, caller, param }) =>
      ok({ initial_input: raw(await getInput(ctx, caller, param('id'))) }),
  }),
  route({
    name: 'listTasks',
    method: 'GET',
    path: '/runs/:id/tasks',
    access: RUNNER,
    summary: "List a run's tasks, with their results",
    query: Type.Object({
      status: Type.Optional(Status),
      subtask_id: Type.Optional(label('A subtask with steps gives its rows, which no other does.')),
      include: Type.Optional(oneOf(['input'], { description: "Adds each task's `input`." })),
      limit: Type.Optional(
        Type.Integer({
          minimum: 1,
          default: 100,
          description: `More than ${MOST_TASKS} counts as ${MOST_TASKS}.`,
        }),
      ),
      cursor: Type.Optional(label('A `next_cursor`. It keeps its place as statuses change.')),
      offset: Type.Optional(Offset),
    }),
    replies: {
      200: Data(
        Type.Object({
          tasks: Type.Array(Task),
          next_offset: nullable(Count),
          next_cursor: nullable(Type.String()),
        }),
      ),
    },
    async handle({ ctx, caller, param, query }) {
      const { status, subtask_id: subtask, include, cursor, limit = 100, offset = 0 } = query;
      const page = { cursor, limit: Math.min(limit, MOST_TASKS), offset };
      const wanted = { status, subtask, withInputs: include === 'input', ...page };
      return ok(await listTasks(ctx, caller, param('id'), wanted));
    },
  }),
  route({
    name: 'getTask',
    method: 'GET',
    path: '/runs/:id/tasks/:task',
    access: RUNNER,
    summary: 'Read a task, with its whole input',
    replies: { 200: Data(Task) },
    handle: async ({ ctx, caller, param }) =>
      ok(await getTask(ctx, caller, param('id'), param('task'))),
  }),
  route({
    name: 'releaseTask',
    method: 'POST',
    path: '/runs/:id/tasks/:task/release',
    access: RUNNER,
    summary: 'Take a task from its holder and offer it again, without using up an attempt',
    replies: { 200: Data(Type.Object({ id: Type.String(), status: Type.Literal('ready') })) },
    refusals: [409],
    async handle({ ctx, caller, param }) {
      await releaseTask(ctx, caller, param('id'), param('task'));
      return ok({ id: param('task'), status: 'ready' });
    },
  }),
];
