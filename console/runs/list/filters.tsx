import { useQuery } from '@tanstack/react-query';
import { SlidersHorizontal } from 'lucide-react';
import {
  type ComponentProps,
  type ReactNode,
  useEffect,
  useEffectEvent,
  useId,
  useState,
} from 'react';
import { Link } from 'wouter';
import { useClient } from '../../session/session.js';
import { type Change, useAddress } from '../../ui/address.js';
import { Button, buttonClass } from '../../ui/button.js';
import { Field } from '../../ui/field.js';
import { LABELS, PERIODS, STATUSES } from './filter.js';
import styles from './list.module.css';

const TYPING_MS = 350;

export function Filters(): ReactNode {
  const client = useClient();
  const [params, change] = useAddress();
  const valueOf = (name: string): string => params.get(name) ?? '';
  const set = (parts: Change, replace?: boolean): void => change({ ...parts, cursor: '' }, replace);
  const typed = (name: string, more?: Change): Pick<TypedProps, 'value' | 'onTyped'> => ({
    value: valueOf(name),
    onTyped: (text) => set({ [name]: text, ...more }, params.has(name)),
  });
  const hasMore = ['from', 'to', ...Object.keys(LABELS)].some((name) => params.has(name));
  const [wantsMore, setWantsMore] = useState<boolean>();
  const showsMore = wantsMore ?? hasMore;
  const names = useId();
  const pipelines = useQuery({
    queryKey: ['runs', 'pipelines'],
    queryFn: () => client.pipelines.list({ include_archived: true }),
  });

  return (
    <search className={styles.filters}>
      <div className={styles.main}>
        <Typed
          type="search"
          aria-label="Run ID"
          placeholder="Find a run by its ID"
          {...typed('id')}
        />
        <Typed
          aria-label="Pipeline"
          placeholder="Any pipeline"
          list={names}
          {...typed('pipeline_id')}
        />
        <datalist id={names}>
          {pipelines.data?.pipelines.map(({ id }) => (
            <option key={id} value={id} />
          ))}
        </datalist>
        <select
          aria-label="Status"
          value={valueOf('status')}
          onChange={({ target }) => set({ status: target.value })}
        >
          <option value="">Any status</option>
          {[...STATUSES].map(([status, label]) => (
            <option key={status} value={status}>
              {label}
            </option>
          ))}
        </select>
        <select
          aria-label="Started"
          value={valueOf('since')}
          onChange={({ target }) => set({ since: target.value, from: '', to: '' })}
        >
          <option value="">
            {params.has('from') || params.has('to') ? 'On chosen days' : 'Any time'}
          </option>
          {[...PERIODS].map(([period, { label }]) => (
            <option key={period} value={period}>
              {label}
            </option>
          ))}
        </select>
        <Button aria-expanded={showsMore} onClick={() => setWantsMore(!showsMore)}>
          <SlidersHorizontal aria-hidden />
          More filters
        </Button>
        {isFiltered(params) && (
          <Link href="/runs" className={buttonClass('plain')}>
            Clear
          </Link>
        )}
      </div>
      {showsMore && (
        <div className={styles.more} onFocus={() => setWantsMore(true)}>
          {Object.entries(LABELS).map(([name, label]) => (
            <Field key={name} label={label}>
              <Typed {...typed(name)} />
            </Field>
          ))}
          <Field label="Started from">
            <Typed type="date" max="9999-12-30" {...typed('from', { since: '' })} />
          </Field>
          <Field label="Started until">
            <Typed type="date" max="9999-12-30" {...typed('to', { since: '' })} />
          </Field>
        </div>
      )}
    </search>
  );
}

export function isFiltered(params: URLSearchParams): boolean {
  return [...params.keys()].some((name) => name !== 'cursor');
}

interface TypedProps extends ComponentProps<'input'> {
  value: string;
  onTyped: (text: string) => void;
}

/** Tells what was typed once the typing pauses, and follows the address when that changes. */
function Typed({ value, onTyped, ...rest }: TypedProps): ReactNode {
  const [draft, setDraft] = useState({ text: value, of: value });
  if (draft.of !== value)
    setDraft({ text: draft.text.trim() === value ? draft.text : value, of: value });
  const tell = useEffectEvent(onTyped);
  const wanted = draft.text.trim();
  useEffect(() => {
    if (wanted === value) return;
    const timer = setTimeout(() => tell(wanted), TYPING_MS);
    return () => clearTimeout(timer);
  }, [wanted, value]);
  return (
    <input
      {...rest}
      maxLength={255}
      spellCheck={false}
      autoCapitalize="off"
      value={draft.text}
      onChange={({ target }) => setDraft({ text: target.value, of: value })}
    />
  );
}
