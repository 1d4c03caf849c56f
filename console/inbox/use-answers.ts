import { useCallback, useState } from 'react';
import type { Client } from '../../src/client/index.js';
import { drafts } from '../session/drafts.js';
import type { Question } from './question.js';
import { type Answer, type Outcome, send } from './send.js';

export interface Answers {
  outcomeOf: (question: Question) => Outcome | undefined;
  give: (question: Question, answer: Answer) => Promise<Outcome>;
}

/** What the components that take an answer are given. */
export interface AnswerProps {
  question: Question;
  isOpen: boolean;
  outcome?: Outcome;
  onAnswer: (answer: Answer) => void;
}

/** A gate that a retry opens again has its old id but is a new question. */
export function openingOf({ target_id, opened_at }: Question): string {
  return `${target_id} ${opened_at}`;
}

/** The answers that were given on this page, and what became of each. */
export function useAnswers(client: Client): Answers {
  const [outcomes, setOutcomes] = useState<ReadonlyMap<string, Outcome>>(new Map());
  const give = useCallback(
    async (question: Question, answer: Answer) => {
      const note = (outcome: Outcome): void =>
        setOutcomes((known) => new Map(known).set(openingOf(question), outcome));
      note({ state: 'sending', answer, isRetrying: false });
      const outcome = await send(client, question, answer, () =>
        note({ state: 'sending', answer, isRetrying: true }),
      );
      if (outcome.state === 'taken') drafts.forget(question.target_id);
      note(outcome);
      return outcome;
    },
    [client],
  );
  return { outcomeOf: (question) => outcomes.get(openingOf(question)), give };
}
