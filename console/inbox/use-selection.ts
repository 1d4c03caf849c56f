import { useCallback, useState } from 'react';
import { whyAlone } from './list-row.js';
import type { Question } from './question.js';
import type { Row } from './rows.js';
import { type Answers, openingOf } from './use-answers.js';
import { isWaiting } from './wording.js';

export interface Selection {
  /** Those in the list that can be selected. */
  offered: Question[];
  selected: Question[];
  toggle: (question: Question) => void;
  selectAll: () => void;
  clear: () => void;
}

/** A selection names each of its questions, so one that comes later is never in it. */
export function useSelection(rows: Row[], answers: Answers): Selection {
  const [names, setNames] = useState<ReadonlySet<string>>(new Set());
  const offered = rows
    .filter(({ question, isOpen }) => isWaiting(isOpen, answers.outcomeOf(question)))
    .map(({ question }) => question)
    .filter((question) => whyAlone(question) === undefined);
  const toggle = useCallback((question: Question) => {
    setNames((before) => {
      const after = new Set(before);
      if (!after.delete(openingOf(question))) after.add(openingOf(question));
      return after;
    });
  }, []);
  return {
    offered,
    selected: offered.filter((question) => names.has(openingOf(question))),
    toggle,
    selectAll: () => setNames(new Set(offered.map(openingOf))),
    clear: () => setNames(new Set()),
  };
}
