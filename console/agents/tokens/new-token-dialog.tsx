import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useId, useState } from 'react';
import type { IssuedKind, NewToken } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { Button } from '../../ui/button.js';
import { Dialog } from '../../ui/dialog.js';
import { Field } from '../../ui/field.js';
import { Problem } from '../../ui/problem.js';
import { IssuedDialog } from './issued-dialog.js';
import { TOKEN_KINDS } from './kinds.js';
import styles from './tokens.module.css';

const LIFETIMES = [
  ['', 'Never'],
  ['1d', 'In a day'],
  ['7d', 'In 7 days'],
  ['30d', 'In 30 days'],
  ['90d', 'In 90 days'],
  ['365d', 'In a year'],
];

interface Props {
  onMade: () => void;
  onClose: () => void;
}

export function NewTokenDialog({ onMade, onClose }: Props): ReactNode {
  const { tokens } = useClient();
  const formId = useId();
  const [kind, setKind] = useState<IssuedKind>('approver');
  const making = useMutation({
    // The token is forgotten as this closes.
    gcTime: 0,
    mutationFn: (options: NewToken) => tokens.create(kind, options),
    onSettled: onMade,
  });
  if (making.data) return <IssuedDialog issued={making.data} onClose={onClose} />;

  function make(form: FormData): void {
    const given = (name: string): string | undefined =>
      (form.get(name) as string | null)?.trim() || undefined;
    making.mutate({ label: given('label'), agent: given('agent'), expires_in: given('expires') });
  }

  return (
    <Dialog
      title="Make a token"
      onClose={onClose}
      actions={
        <>
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" form={formId} variant="primary" busy={making.isPending}>
            Make token
          </Button>
        </>
      }
    >
      <form
        id={formId}
        className="stack"
        autoComplete="off"
        onSubmit={(event) => {
          event.preventDefault();
          if (!making.isPending) make(new FormData(event.currentTarget));
        }}
      >
        <Field label="Label" hint="Who or what it is for. Decisions are recorded under it.">
          <input name="label" required={kind === 'approver'} />
        </Field>
        <fieldset className={styles.kinds}>
          <legend>Kind</legend>
          {Object.entries(TOKEN_KINDS).map(([name, { label, may }]) => (
            <label key={name}>
              <input
                type="radio"
                name="kind"
                checked={name === kind}
                onChange={() => setKind(name as IssuedKind)}
              />
              <span>
                {label} <small className="muted">{may}</small>
              </span>
            </label>
          ))}
        </fieldset>
        {kind === 'agent' && (
          <Field label="Agent’s name" hint="Optional. Tasks can be assigned to this name.">
            <input name="agent" />
          </Field>
        )}
        <Field label="Expires">
          <select name="expires">
            {LIFETIMES.map(([value, words]) => (
              <option key={value} value={value}>
                {words}
              </option>
            ))}
          </select>
        </Field>
        <Problem error={making.error} />
      </form>
    </Dialog>
  );
}
