import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useEffect } from 'react';
import { useClient, useSession } from '../session/session.js';
import { Empty } from '../ui/empty.js';
import { Loaded } from '../ui/loaded.js';
import { QuestionView } from './question-view.js';
import { type Question, readWhole } from './question.js';
import type { Row } from './rows.js';
import { type Answer, isGone } from './send.js';
import { type Answers, openingOf } from './use-answers.js';

interface Props {
  id: string;
  /** Missing if the address names a question that is not in the list. */
  row?: Row;
  answers: Answers;
  onWhole: (question: Question) => void;
  onAnswer: (question: Question, answer: Answer) => void;
}

/** The question that the address names. Nothing can be answered until all of it has been read. */
export function Current({ id, row, answers, onWhole, onAnswer }: Props): ReactNode {
  const client = useClient();
  const { isRunner } = useSession();
  const isListedWhole = row?.question.isWhole ?? false;
  const whole = useQuery({
    queryKey: ['question', id, row?.question.opened_at],
    queryFn: () => readWhole(client, id),
    enabled: !isListedWhole,
    staleTime: Infinity,
    gcTime: 0,
  });
  const { data } = whole;
  useEffect(() => {
    if (data) onWhole(data);
  }, [data, onWhole]);

  const question = isListedWhole ? row!.question : data;
  if (question) {
    return (
      <QuestionView
        key={openingOf(question)}
        question={question}
        isOpen={row?.isOpen ?? true}
        outcome={answers.outcomeOf(question)}
        onAnswer={(answer) => onAnswer(question, answer)}
        linksToRun={isRunner}
      />
    );
  }
  if (!isGone(whole.error)) return <Loaded query={whole}>{() => null}</Loaded>;
  return (
    <Empty title="This question is not open">It was answered, it expired, or its run ended.</Empty>
  );
}
