import { Type } from '@sinclair/typebox';
import { quote } from '../../base/wording.js';
import { isBuiltIn } from '../../pipeline/model/built-in-names.js';
import { BudgetSchema } from '../budget-schema.js';
import { DEFAULT_MAX_ROUNDS, DEFAULT_RUN_BUDGET } from '../model.js';
import { Concurrency, entryId, optional, TokenCount, upTo } from './fields.js';
import { type FieldsOf, kind } from './kind.js';
import { kitField, kitProblems } from './kit-fields.js';

const schema = Type.Object({
  model_id: entryId(),
  fallback_model_ids: optional(Type.Array(entryId(), { maxItems: 8, uniqueItems: true }), {
    description: 'Tried in order when the model is out.',
    default: [],
  }),
  system_prompt: optional(Type.String({ maxLength: 100_000 }), {
    description: "Comes before each task's instructions.",
  }),
  max_rounds: optional(upTo(1000), {
    description: 'Model calls for one attempt at a task.',
    default: DEFAULT_MAX_ROUNDS,
  }),
  max_tokens: optional(TokenCount, { description: 'Tokens for one attempt at a task.' }),
  max_concurrency: optional(Concurrency, {
    description: 'Tasks at once, over all workers.',
    default: 8,
  }),
  takes_unassigned: optional(Type.Boolean(), {
    description: 'It also takes tasks that are assigned to nobody.',
    default: false,
  }),
  delegates: optional(Type.Array(entryId(), { maxItems: 32, uniqueItems: true }), {
    description: 'Agents or pipelines that it can start as child runs.',
    default: [],
  }),
  run_budget: optional(BudgetSchema, {
    description: 'For runs that were started with no budget.',
    default: DEFAULT_RUN_BUDGET,
  }),
  skills: kitField('skills'),
  tools: kitField('tools'),
  permissions: kitField('permissions'),
  reminders: kitField('reminders'),
});

export type AgentFields = FieldsOf<typeof schema>;

export function modelIdsOf({ model_id, fallback_model_ids = [] }: AgentFields): string[] {
  return [model_id, ...fallback_model_ids];
}

export const agents = kind<AgentFields>({
  name: 'agents',
  singular: 'agent',
  most: 200,
  schema,
  brief: ['model_id', 'takes_unassigned', 'delegates'],
  claims: true,
  references: (fields) => [
    ...modelIdsOf(fields).map((id, at) => {
      return { pointer: at ? `/fallback_model_ids/${at - 1}` : '/model_id', kind: 'models', id };
    }),
    ...(fields.delegates ?? []).map((id, at) => {
      return { pointer: `/delegates/${at}`, kind: 'agents', id, orPipeline: true };
    }),
    ...(fields.tools ?? []).map(({ server }, at) => {
      return { pointer: `/tools/${at}/server`, kind: 'mcp-servers', id: server };
    }),
  ],
  check(id, fields, around) {
    const problems = kitProblems(fields, around);
    if (isBuiltIn(id)) {
      problems.push({ pointer: '/id', message: 'is the name of a built-in pipeline' });
    }
    const models = around.entriesOf('models');
    const unpriced = modelIdsOf(fields).find((it) => models.has(it) && !models.get(it)!.price);
    if (unpriced !== undefined && fields.run_budget?.cost !== undefined) {
      const message = `cannot be counted: the model ${quote(unpriced)} has no price`;
      problems.push({ pointer: '/run_budget/cost', message });
    }
    return problems;
  },
  // Tasks that are assigned to it would wait for ever, and those that it holds be cut off.
  async neededBy(tx, publisherId, id) {
    const [run] = await tx.query<{ id: string }>(
      `select id from runs
        where publisher_id = $1 and assign_to = $2 and ended_at is null
       union all
       select run_id from ruled_tasks
        where publisher_id = $1 and assignee = $2 and lane is not null
       union all
       select run_id from attempts
        where ended_at is null
          and token_id = (select token_id from config_entries
                           where publisher_id = $1 and kind = 'agents' and id = $2)
       limit 1`,
      [publisherId, id],
    );
    return run && `the unfinished run ${run.id}`;
  },
});
