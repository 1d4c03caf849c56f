// The package's index would bring in Ajv, whose generated code the page's policy forbids.
import Form from '@rjsf/core/lib/components/Form.js';
import type { ValidatorType } from '@rjsf/utils';
import { type ReactElement, useMemo } from 'react';
import { type Draft, slotsIn } from './draft.js';
import { LeafField } from './leaf.js';
import { formLayout } from './rjsf-schema.js';
import type { Shape } from './shape.js';
import { TEMPLATES } from './templates.js';

// The server is the judge, and the schema that rjsf sees has no branch to choose by validating.
const NO_VALIDATOR: ValidatorType = {
  isValid: () => true,
  rawValidation: () => ({}),
  validateFormData: () => ({ errors: [], errorSchema: {} }),
};
const FIELDS = { Leaf: LeafField };
const NO_DEFAULTS = { emptyObjectFields: 'skipDefaults' } as const;

interface Props {
  shape: Shape;
  common: number | undefined;
  draft: Draft;
  onChange: (draft: Draft) => void;
}

export function Fields({ shape, common, draft, onChange }: Props): ReactElement {
  const { schema, ui } = useMemo(() => formLayout(shape, common), [shape, common]);
  const data = useMemo(() => ({ value: draft }), [draft]);
  return (
    <Form
      tagName="div"
      schema={schema}
      uiSchema={ui}
      formData={data}
      onChange={({ formData }) => onChange(slotsIn(formData as Draft).value)}
      validator={NO_VALIDATOR}
      templates={TEMPLATES}
      fields={FIELDS}
      showErrorList={false}
      experimental_defaultFormStateBehavior={NO_DEFAULTS}
    >
      {/* In place of rjsf's own button. */}
      <></>
    </Form>
  );
}
