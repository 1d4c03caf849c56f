import { type ReactNode, useRef, useState } from 'react';
import type { MemoryItem, MemoryStatus } from '../../../src/client/index.js';
import { useSession } from '../../session/session.js';
import { Button } from '../../ui/button.js';
import { Section } from '../../ui/section.js';
import { EditDialog } from './edit-dialog.js';
import { ItemView, nameOf } from './item-view.js';
import styles from './memory.module.css';
import { useVerdicts, type Verdict, VERDICTS } from './use-verdicts.js';

export function ItemList({
  items,
  status,
}: {
  items: MemoryItem[];
  status: MemoryStatus;
}): ReactNode {
  const { isAdmin } = useSession();
  const verdicts = useVerdicts();
  const [editing, setEditing] = useState<MemoryItem>();
  // A tick is for an item as it was read, and goes when the item changes.
  const [ticks, setTicks] = useState<string[]>([]);
  const tickOf = ({ id, updated_at }: MemoryItem): string => `${id} ${updated_at}`;
  const chosen = items.filter((item) => ticks.includes(tickOf(item)));

  const list = useRef<HTMLUListElement>(null);

  function judge(verdict: Verdict, some: MemoryItem[]): void {
    // The button is about to go. Tab then goes on from the items that are left.
    list.current?.focus({ preventScroll: true });
    verdicts.mutate({ verdict, items: some });
  }

  const buttons = (some: MemoryItem[], words = ''): ReactNode =>
    VERDICTS[status].map((verdict) => (
      <Button
        key={verdict}
        variant={
          verdict === 'Delete' ? 'danger' : words && verdict === 'Approve' ? 'primary' : undefined
        }
        disabled={verdicts.isPending}
        // The second half of a double click would land on the item that has moved up.
        onClick={({ detail }) => detail > 1 || judge(verdict, some)}
      >
        {verdict} {words}
      </Button>
    ));

  return (
    <Section flush>
      {isAdmin && (
        <div className={styles.bulk}>
          <label>
            <input
              type="checkbox"
              checked={chosen.length === items.length}
              onChange={({ target }) => setTicks(target.checked ? items.map(tickOf) : [])}
            />
            Select the {items.length} shown
          </label>
          {chosen.length > 0 && <div className="row">{buttons(chosen, String(chosen.length))}</div>}
        </div>
      )}
      <ul ref={list} tabIndex={-1} className={styles.items}>
        {items.map((item) => (
          <li key={item.id}>
            {isAdmin && (
              <input
                type="checkbox"
                aria-label={`Select ${nameOf(item)}`}
                checked={chosen.includes(item)}
                onChange={({ target }) => {
                  const others = ticks.filter((tick) => tick !== tickOf(item));
                  setTicks(target.checked ? [...others, tickOf(item)] : others);
                }}
              />
            )}
            <ItemView item={item} />
            {isAdmin && (
              <div role="group" aria-label={nameOf(item)} className="row">
                {buttons([item])}
                <Button variant="plain" onClick={() => setEditing(item)}>
                  Edit
                </Button>
              </div>
            )}
          </li>
        ))}
      </ul>
      {editing && <EditDialog item={editing} onClose={() => setEditing(undefined)} />}
    </Section>
  );
}
