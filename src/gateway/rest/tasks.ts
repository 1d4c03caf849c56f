import { type TInteger, type TOptional, Type } from '@sinclair/typebox';
import { raw } from '../../base/json-text.js';
import { getInput } from '../../runs/views/input.js';
import { getTaskHistory } from '../../runs/views/task-history.js';
import { listTaskLines } from '../../runs/views/task-lines.js';
import { getTask, listTasks } from '../../runs/views/tasks.js';
import { releaseTask } from '../../work/release.js';
import { route, RUNNER } from '../route.js';
import { anyObject, Count, label, nullable, Offset, oneOf } from '../schemas.js';
import { Data, ok } from './envelope.js';
import { Status, Task, TaskHistory, TaskLine } from './task-schemas.js';

const MOST_TASKS = 1000;
// Each line takes up to 48 KiB of documents to make.
const MOST_LINES = 200;

const Filter = {
  status: Type.Optional(Status),
  subtask_id: Type.Optional(label('A subtask with steps gives its rows, which no other does.')),
};

const limitOf = (most: number): TOptional<TInteger> =>
  Type.Optional(
    Type.Integer({
      minimum: 1,
      default: 100,
      description: `More than ${most} counts as ${most}.`,
    }),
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
      ...Filter,
      include: Type.Optional(oneOf(['input'], { description: "Adds each task's `input`." })),
      limit: limitOf(MOST_TASKS),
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
    name: 'listTaskLines',
    method: 'GET',
    path: '/runs/:id/task-lines',
    access: RUNNER,
    summary: "List a run's tasks for a table: a short line each, so a page never ends early",
    query: Type.Object({ ...Filter, limit: limitOf(MOST_LINES), offset: Type.Optional(Offset) }),
    replies: { 200: Data(Type.Object({ tasks: Type.Array(TaskLine) })) },
    async handle({ ctx, caller, param, query }) {
      const { status, subtask_id: subtask, limit = 100, offset = 0 } = query;
      const wanted = { status, subtask, limit: Math.min(limit, MOST_LINES), offset };
      return ok({ tasks: await listTaskLines(ctx, caller, param('id'), wanted) });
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
    name: 'getTaskHistory',
    method: 'GET',
    path: '/runs/:id/tasks/:task/history',
    access: RUNNER,
    summary: "Read a task's attempts, with their calls and refused results, or a gate's answers",
    replies: { 200: Data(TaskHistory) },
    handle: async ({ ctx, caller, param }) =>
      ok(await getTaskHistory(ctx, caller, param('id'), param('task'))),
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
