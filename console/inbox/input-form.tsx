import { lazy, type ReactNode, Suspense } from 'react';
import type { JsonText } from '../../src/base/json-text.js';
import { GatewayError, type Problem } from '../../src/client/index.js';
import { drafts } from '../session/drafts.js';
import { Card } from './document.js';
import type { Question } from './question.js';
import type { Outcome } from './send.js';

const SchemaForm = lazy(async () => ({
  default: (await import('../form/schema-form.js')).SchemaForm,
}));

interface Props {
  question: Question;
  outcome?: Outcome;
  onSubmit: (json: JsonText) => void;
  actions: ReactNode;
  children: ReactNode;
}

export function InputForm({ question, outcome, onSubmit, actions, children }: Props): ReactNode {
  return (
    <Card title="Your answer">
      <Suspense fallback={<p role="status">Loading the form…</p>}>
        <SchemaForm
          schema={question.schema ?? '{}'}
          initial={drafts.form(question.target_id)}
          onChange={(json) => drafts.keepForm(question.target_id, json)}
          submitLabel="Submit"
          onSubmit={onSubmit}
          problems={formProblems(outcome)}
          problemsAt="/payload"
          busy={outcome?.state === 'sending'}
          actions={actions}
        >
          {children}
        </SchemaForm>
      </Suspense>
    </Card>
  );
}

/** What the gateway found wrong with the fields of a form, if that is why it refused it. */
export function formProblems(outcome: Outcome | undefined): Problem[] | undefined {
  if (outcome?.state !== 'refused' || outcome.answer.action !== 'submit_input') return undefined;
  const { error } = outcome;
  return error instanceof GatewayError && error.problems.length > 0 ? error.problems : undefined;
}
