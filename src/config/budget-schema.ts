import { Type } from '@sinclair/typebox';

/** Of a start, a resume and an agent's `run_budget`. */
export const BudgetSchema = Type.Object(
  {
    tokens: Type.Optional(
      Type.Integer({
        minimum: 1,
        maximum: Number.MAX_SAFE_INTEGER,
        description: 'Of input and output together.',
      }),
    ),
    cost: Type.Optional(
      Type.Number({
        exclusiveMinimum: 0,
        maximum: 1e15,
        description: "In the unit of the models' prices.",
      }),
    ),
  },
  {
    description: "For hosted agents' model calls. Past it, the run stalls with BUDGET_EXCEEDED.",
    // A misspelt limit must not pass for none.
    additionalProperties: false,
    minProperties: 1,
  },
);
