import { MessageSquare, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Config, ConfigEntry, ConfigKind } from '../../../src/client/index.js';
import { buttonClass } from '../../ui/button.js';
import { Empty } from '../../ui/empty.js';
import { Loaded } from '../../ui/loaded.js';
import { chatPath, newPath } from '../paths.js';
import { Rows } from '../rows.js';
import { TabPage } from '../tab-page.js';
import { columnsOf } from './columns.js';
import { FirstSteps } from './first-steps.js';
import { KINDS } from './kinds.js';
import { useConfig } from './use-config.js';

export function ListPage({ kind }: { kind: ConfigKind }): ReactNode {
  const query = useConfig();
  const { plural, about } = KINDS[kind];
  const hasSome = Boolean(query.data?.[kind].length);
  return (
    <TabPage title={plural} description={about} actions={hasSome && <AddLink kind={kind} />}>
      <Loaded query={query}>{(config) => <Entries kind={kind} config={config} />}</Loaded>
    </TabPage>
  );
}

function Entries({ kind, config }: { kind: ConfigKind; config: Config }): ReactNode {
  const entries: ConfigEntry[] = config[kind];
  const isBeginning = kind !== 'mcp-servers' && config.agents.length === 0;
  return (
    <>
      {isBeginning && <FirstSteps config={config} />}
      {entries.length > 0 && (
        <Rows
          label={KINDS[kind].plural}
          rows={entries}
          columns={columnsOf(kind)}
          action={kind === 'agents' ? chatLink : undefined}
        />
      )}
      {entries.length === 0 && !isBeginning && (
        <Empty title={`No ${KINDS[kind].plural} yet`} action={<AddLink kind={kind} />}>
          Add one by its address, and then give its tools to an agent.
        </Empty>
      )}
    </>
  );
}

function AddLink({ kind }: { kind: ConfigKind }): ReactNode {
  return (
    <Link href={newPath(kind)} className={buttonClass('primary')}>
      <Plus aria-hidden /> Add {KINDS[kind].one}
    </Link>
  );
}

function chatLink({ id }: ConfigEntry): ReactNode {
  return (
    <Link href={chatPath(id)} className={buttonClass()} aria-label={`Chat with ${id}`}>
      <MessageSquare aria-hidden /> Chat
    </Link>
  );
}
