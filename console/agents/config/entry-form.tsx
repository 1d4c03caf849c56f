import type { ReactNode } from 'react';
import { GatewayError } from '../../../src/client/index.js';
import { SchemaForm } from '../../form/schema-form.js';
import { Problem } from '../../ui/problem.js';
import type { Fields } from './edit.js';
import type { Form } from './form-schema.js';

interface Props {
  form: Form;
  initial: Fields;
  submitLabel: string;
  saving: { mutate: (filled: Fields) => void; error: unknown; isPending: boolean };
  onChange?: (filled: Fields) => void;
}

const NAME_TAKEN = [{ pointer: '/id', message: 'is taken; choose another name' }];

const fieldsIn = (json: string): Fields => ({ ...(JSON.parse(json) as Fields | null) });

/** A refusal is shown at the fields that it is about, or else above the button. */
export function EntryForm({ form, initial, submitLabel, saving, onChange }: Props): ReactNode {
  const refusal = saving.error instanceof GatewayError ? saving.error : undefined;
  const problems = refusal?.code === 'CONFIG_EXISTS' ? NAME_TAKEN : refusal?.problems;
  return (
    <SchemaForm
      {...form}
      initial={JSON.stringify(initial)}
      submitLabel={submitLabel}
      busy={saving.isPending}
      problems={problems}
      onChange={onChange && ((json) => onChange(fieldsIn(json)))}
      onSubmit={(json) => saving.mutate(fieldsIn(json))}
    >
      {!problems?.length && <Problem error={saving.error} />}
    </SchemaForm>
  );
}
