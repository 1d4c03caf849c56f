import { useMutation, useQuery } from '@tanstack/react-query';
import { Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import type { ListedToken } from '../../../src/client/index.js';
import { useSession } from '../../session/session.js';
import { runPath } from '../../ui/address.js';
import { Badge } from '../../ui/badge.js';
import { Button } from '../../ui/button.js';
import { useConfirm } from '../../ui/confirm.js';
import { Empty } from '../../ui/empty.js';
import { Loaded } from '../../ui/loaded.js';
import { messageOf } from '../../ui/problem.js';
import { Time } from '../../ui/time.js';
import { useToast } from '../../ui/toast.js';
import { Text } from '../../value/text.js';
import { type Column, Rows } from '../rows.js';
import { TabPage } from '../tab-page.js';
import { TOKEN_KINDS } from './kinds.js';
import { NewTokenDialog } from './new-token-dialog.js';

const nameOf = ({ label, prefix }: ListedToken): string => label ?? `the token …${prefix}`;
const isAdmin = ({ kinds }: ListedToken): boolean => kinds.includes('admin');

function columnsFor(ownId: string): Column<ListedToken>[] {
  return [
    {
      title: 'Label',
      cell: ({ id, label }) => (
        <>
          {label ? <Text text={label} /> : <span className="muted">No label</span>}{' '}
          {id === ownId && <Badge tone="accent">Yours</Badge>}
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
    { title: 'Token', cell: ({ prefix }) => <code>…{prefix}</code> },
    { title: 'Made', cell: ({ created_at }) => <Time at={created_at} /> },
    {
      title: 'Expires',
      cell: ({ expires_at: at }) => (at ? <Time at={at} /> : <span className="muted">Never</span>),
    },
  ];
}

export function TokensPage(): ReactNode {
  const { client, token_id: ownId, signOut } = useSession();
  const confirm = useConfirm();
  const toast = useToast();
  const [isMaking, setMaking] = useState(false);
  const query = useQuery({
    queryKey: ['agents', 'tokens'],
    queryFn: async () => (await client.tokens.list()).tokens.toReversed(),
  });

  const revoking = useMutation({
    async mutationFn(token: ListedToken) {
      const others = query.data!.filter(({ id }) => id !== token.id);
      if (isAdmin(token) && !others.some(isAdmin)) {
        const title = 'This is the last admin token';
        const body = 'Without it nobody could manage anything, so it cannot be revoked yet.';
        return setMaking(await confirm({ title, body, action: 'Make another token' }));
      }
      const body = warningFor(token, token.id === ownId, others);
      const title = `Revoke ${nameOf(token)}?`;
      if (!(await confirm({ title, body, action: 'Revoke token', danger: true }))) return;
      await client.tokens.revoke(token.kinds[0]!, token.id);
      toast(`Revoked ${nameOf(token)}.`);
      if (token.id === ownId) signOut();
      else void query.refetch();
    },
    onError: (error) => toast(messageOf(error), 'bad'),
  });

  return (
    <TabPage
      title="Tokens"
      description="Each person, program and outside agent should have one of its own."
      actions={
        <Button variant="primary" onClick={() => setMaking(true)}>
          <Plus aria-hidden /> Make a token
        </Button>
      }
    >
      <Loaded query={query} empty={<Empty title="No tokens yet">Make one to give access.</Empty>}>
        {(tokens) => (
          <Rows
            label="Tokens"
            rows={tokens}
            columns={columnsFor(ownId)}
            action={(token) => (
              <Button
                variant="plain"
                aria-label={`Revoke ${nameOf(token)}`}
                onClick={() => revoking.mutate(token)}
              >
                Revoke
              </Button>
            )}
          />
        )}
      </Loaded>
      {isMaking && (
        <NewTokenDialog onMade={() => void query.refetch()} onClose={() => setMaking(false)} />
      )}
    </TabPage>
  );
}

function warningFor(token: ListedToken, isOwn: boolean, others: ListedToken[]): ReactNode {
  const othersExpire = isAdmin(token) && others.filter(isAdmin).every((it) => it.expires_at);
  return (
    <>
      {isOwn && <strong>You are signed in with this token, and will be signed out. </strong>}
      {othersExpire && <strong>Every other admin token will expire. </strong>}
      Whatever uses it stops working at once. This cannot be undone.
    </>
  );
}
