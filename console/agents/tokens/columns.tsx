import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { ListedToken } from '../../../src/client/index.js';
import { runPath } from '../../ui/address.js';
import { Badge } from '../../ui/badge.js';
import { Time } from '../../ui/time.js';
import { Text } from '../../value/text.js';
import type { Column } from '../rows.js';
import { TOKEN_KINDS } from './kinds.js';

export const isFromSetting = ({ source }: ListedToken): boolean => source === 'env_grandfather';

export function columnsFor(ownId: string): Column<ListedToken>[] {
  return [
    {
      title: 'Label',
      cell: (token) => (
        <>
          <Label token={token} /> {token.id === ownId && <Badge tone="accent">Yours</Badge>}
        </>
      ),
    },
    {
      title: 'Kind',
      cell: ({ kinds, agent, run_id }) => (
        <>
          {kinds.map((kind) => TOKEN_KINDS[kind].label).join(', ')}
          {agent && `, as ${agent}`} {run_id && <Link href={runPath(run_id)}>for one run</Link>}
        </>
      ),
    },
    { title: 'Token', cell: (token) => <Spelling token={token} /> },
    { title: 'Made', cell: ({ created_at }) => <Time at={created_at} /> },
    {
      title: 'Expires',
      cell: ({ expires_at: at }) => (at ? <Time at={at} /> : <span className="muted">Never</span>),
    },
  ];
}

function Label({ token }: { token: ListedToken }): ReactNode {
  if (token.label) return <Text text={token.label} />;
  return isFromSetting(token) ? 'MURMUR_TOKEN' : <span className="muted">No label</span>;
}

/** Whoever finds a leaked API key may have only its start, so that is shown too. */
function Spelling({ token: { id, prefix } }: { token: ListedToken }): ReactNode {
  const start = id.startsWith('ak_') ? id.replace('ak_', 'key_').slice(0, 12) : '';
  return (
    <code>
      {start}…{prefix}
    </code>
  );
}
