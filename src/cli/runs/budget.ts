import { type Command, InvalidArgumentError } from 'commander';
import type { Budget, ModelUsage } from '../../client/index.js';

export interface BudgetFlags {
  budgetTokens?: number;
  budgetCost?: number;
}

export function withBudgetOptions(command: Command): Command {
  return command
    .option('--budget-tokens <tokens>', 'the most that hosted agents may use, in all', tokensOf)
    .option('--budget-cost <amount>', "the same as a cost, by their models' prices", amountOf);
}

export function budgetOf({
  budgetTokens: tokens,
  budgetCost: cost,
}: BudgetFlags): Budget | undefined {
  return (tokens ?? cost) === undefined ? undefined : { tokens, cost };
}

function tokensOf(given: string): number {
  if (/^[1-9]\d{0,14}$/.test(given)) return Number(given);
  throw new InvalidArgumentError('Give a whole number above 0, such as 200000.');
}

function amountOf(given: string): number {
  if (/^\d*\.?\d+$/.test(given) && Number(given) > 0) return Number(given);
  throw new InvalidArgumentError('Give a number above 0 with no currency sign, such as 2.50.');
}

const figure = (amount: number): string =>
  amount.toLocaleString('en-US', { maximumFractionDigits: 6 });

/** Null if no model has been called. */
export function usageLine(usage: ModelUsage | undefined): string | null {
  if (!usage || usage.input_tokens + usage.output_tokens === 0) return null;
  const cost = usage.cost === null ? '' : `, cost ${figure(usage.cost)}`;
  return `${figure(usage.input_tokens)} tokens in, ${figure(usage.output_tokens)} out${cost}`;
}

export function budgetLine(budget: Budget | null | undefined): string | null {
  if (!budget) return null;
  const { tokens, cost } = budget;
  return [tokens && `${figure(tokens)} tokens`, cost && `cost ${figure(cost)}`]
    .filter(Boolean)
    .join(', ');
}
