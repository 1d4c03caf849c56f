import { X } from 'lucide-react';
import { type ReactNode, useId, useState } from 'react';
import type { DecisionFilter } from '../../src/client/index.js';
import { Button } from '../ui/button.js';
import styles from './inbox.module.css';

const KINDS = [
  ['approval', 'Approvals'],
  ['input', 'Forms'],
  ['ask', 'Tool calls'],
] as const;

export function filterIn(search: URLSearchParams): DecisionFilter {
  const given = (name: string): string | undefined => search.get(name) || undefined;
  return {
    pipeline_id: given('pipeline_id'),
    run_id: given('run_id'),
    subtask_id: given('subtask_id'),
    kind: KINDS.find(([kind]) => kind === given('kind'))?.[0],
  };
}

/** Empty, or with its question mark. */
export function searchOf(filter: DecisionFilter): string {
  const given = Object.entries(filter).filter(([, value]) => value) as [string, string][];
  return given.length > 0 ? `?${new URLSearchParams(given).toString()}` : '';
}

interface Props {
  filter: DecisionFilter;
  /** To suggest. Others can be typed: an approver may not list them. */
  pipelines: string[];
  onChange: (filter: DecisionFilter) => void;
}

export function Filters({ filter, pipelines, onChange }: Props): ReactNode {
  const { pipeline_id = '', run_id, subtask_id, kind = '' } = filter;
  const [typed, setTyped] = useState({ over: pipeline_id, text: pipeline_id });
  if (typed.over !== pipeline_id) setTyped({ over: pipeline_id, text: pipeline_id });
  const suggestions = useId();
  const apply = (text: string): void => onChange({ ...filter, pipeline_id: text.trim() });
  return (
    <form
      role="search"
      className={styles.filters}
      onSubmit={(event) => {
        event.preventDefault();
        apply(typed.text);
      }}
    >
      <input
        type="search"
        aria-label="Pipeline"
        placeholder="All pipelines"
        list={suggestions}
        value={typed.text}
        onChange={({ target: { value: text } }) => {
          setTyped({ ...typed, text });
          if (text === '' || pipelines.includes(text)) apply(text);
        }}
      />
      <datalist id={suggestions}>
        {pipelines.map((id) => (
          <option key={id} value={id} />
        ))}
      </datalist>
      <select
        aria-label="Kind of question"
        value={kind}
        onChange={({ target }) =>
          onChange({ ...filter, kind: KINDS.find(([kind]) => kind === target.value)?.[0] })
        }
      >
        <option value="">All kinds</option>
        {KINDS.map(([value, label]) => (
          <option key={value} value={value}>
            {label}
          </option>
        ))}
      </select>
      {(run_id ?? subtask_id) && (
        <Button
          title="Remove this filter"
          onClick={() => onChange({ ...filter, run_id: undefined, subtask_id: undefined })}
        >
          Only {[subtask_id, run_id && 'one run'].filter(Boolean).join(' of ')}
          <X size={14} aria-hidden />
        </Button>
      )}
    </form>
  );
}
