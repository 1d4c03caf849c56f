import { Inbox, Keyboard } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useLocation, useRoute, useSearch } from 'wouter';
import { useClient } from '../session/session.js';
import { Button } from '../ui/button.js';
import { Empty } from '../ui/empty.js';
import { Loaded } from '../ui/loaded.js';
import { Page } from '../ui/page.js';
import { filterIn, Filters, searchOf } from './filters.js';
import styles from './inbox.module.css';
import { KeysHelp } from './keys-help.js';
import { Panes } from './panes.js';
import { useKeys } from './use-keys.js';
import { useRows } from './use-rows.js';

export default function InboxArea(): ReactNode {
  const [, navigate] = useLocation();
  const id = useRoute('/inbox/:id')[1]?.id;
  const filter = filterIn(new URLSearchParams(useSearch()));
  const search = searchOf(filter);
  const list = useRows(useClient(), filter);
  const [showsKeys, setShowsKeys] = useState(false);
  useKeys({ '?': () => setShowsKeys(true) });

  const actions = (
    <>
      <Filters
        filter={filter}
        pipelines={[...new Set(list.rows.map(({ question }) => question.pipeline_id))]}
        onChange={(next) => navigate(`/inbox${searchOf(next)}`)}
      />
      <Button className={styles.wideOnly} onClick={() => setShowsKeys(true)}>
        <Keyboard size={16} aria-hidden /> Keys
      </Button>
    </>
  );
  return (
    <div className={styles.area} data-shows={id === undefined ? 'list' : 'question'}>
      <Page fill title="Inbox" actions={actions}>
        {!list.reading ? (
          <Loaded query={list.query}>{() => null}</Loaded>
        ) : list.rows.length > 0 || id !== undefined ? (
          <Panes key={search} list={list} id={id} search={search} />
        ) : search ? (
          <Empty
            title="No question matches"
            action={<Button onClick={() => navigate('/inbox')}>Show all questions</Button>}
          />
        ) : (
          <Empty icon={Inbox} title="Nothing is waiting for you">
            When a run reaches a gate, or an agent asks to call a tool, the question appears here by
            itself.
          </Empty>
        )}
        {showsKeys && <KeysHelp onClose={() => setShowsKeys(false)} />}
      </Page>
    </div>
  );
}
