import { useMutation, useQueryClient } from '@tanstack/react-query';
import { type ReactNode, useId, useState } from 'react';
import type { RunOverview } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { Button } from '../../ui/button.js';
import { Dialog } from '../../ui/dialog.js';
import { Field } from '../../ui/field.js';
import { formatCost, formatCount } from '../../ui/format.js';
import { Problem } from '../../ui/problem.js';
import { useToast } from '../../ui/toast.js';

export function BudgetDialog({
  run,
  onClose,
}: {
  run: RunOverview;
  onClose: () => void;
}): ReactNode {
  const client = useClient();
  const queries = useQueryClient();
  const toast = useToast();
  const form = useId();
  const { usage, budget } = run;
  const used = usage.input_tokens + usage.output_tokens;
  const [tokens, setTokens] = useState(suggested(budget?.tokens, used));
  const [cost, setCost] = useState(suggested(budget?.cost, usage.cost ?? 0));
  const resume = useMutation({
    mutationFn: () =>
      client.runs.resume(run.id, { budget: { tokens: limitOf(tokens), cost: limitOf(cost) } }),
    onSuccess() {
      void queries.invalidateQueries({ queryKey: ['runs', 'overview'] });
      toast('The run goes on.');
      onClose();
    },
  });

  const actions = (
    <>
      <Button onClick={onClose}>Go back</Button>
      <Button type="submit" form={form} variant="primary" busy={resume.isPending}>
        Resume
      </Button>
    </>
  );
  return (
    <Dialog title="Resume with a new budget" onClose={onClose} actions={actions}>
      <form
        id={form}
        className="stack"
        onSubmit={(event) => {
          event.preventDefault();
          resume.mutate();
        }}
      >
        <p>
          The budget is a total, and counts what has been used. Give one limit or both.
          {run.origin === 'subagent' && ' A delegate shares it with the run that called it.'}
        </p>
        <Field label="Tokens" hint={`${formatCount(used)} used so far.`}>
          <input
            type="number"
            min={1}
            step={1}
            required={!cost}
            value={tokens}
            onChange={({ target }) => setTokens(target.value)}
          />
        </Field>
        <Field
          label="Cost"
          hint={
            usage.cost === null
              ? 'Needs models that have a price.'
              : `${formatCost(usage.cost)} used so far.`
          }
        >
          <input
            type="number"
            min={0}
            step="any"
            value={cost}
            onChange={({ target }) => setCost(target.value)}
          />
        </Field>
        <Problem error={resume.error} />
      </form>
    </Dialog>
  );
}

/** A limit that was reached is doubled, and another is kept. */
function suggested(limit: number | undefined, used: number): string {
  if (limit === undefined) return '';
  return String(used < limit ? limit : Number((2 * used).toPrecision(2)));
}

function limitOf(text: string): number | undefined {
  return text === '' ? undefined : Number(text);
}
