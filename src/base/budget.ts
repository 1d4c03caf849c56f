export class OverBudget extends Error {}

/** Work that may still be done, in whatever unit its user counts. */
export interface Budget {
  left: number;
}

export function spend(budget: Budget, cost: number): void {
  if (cost > budget.left) throw new OverBudget();
  if (budget.left !== Infinity) budget.left -= cost;
}
