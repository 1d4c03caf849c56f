// What model calls have used and may use, in the same words on both APIs.
import { Type } from '@sinclair/typebox';
import { BudgetSchema } from '../config/budget-schema.js';
import { Count, nullable } from './schemas.js';

export const ModelUsage = Type.Object(
  {
    input_tokens: Count,
    output_tokens: Count,
    cost: nullable(
      Type.Number({ description: 'Of the calls that had a price; null if none had.' }),
    ),
  },
  { description: "Of hosted agents' model calls. A run's includes its delegates'." },
);

/** Fields of a run. */
export const Spending = {
  usage: ModelUsage,
  budget: nullable(BudgetSchema),
};
