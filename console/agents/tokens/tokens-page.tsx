import { useMutation, useQuery } from '@tanstack/react-query';
import { Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { ListedToken } from '../../../src/client/index.js';
import { useSession } from '../../session/session.js';
import { Button } from '../../ui/button.js';
import { useConfirm } from '../../ui/confirm.js';
import { Empty } from '../../ui/empty.js';
import { Loaded } from '../../ui/loaded.js';
import { Notice } from '../../ui/notice.js';
import { messageOf } from '../../ui/problem.js';
import { useToast } from '../../ui/toast.js';
import { Rows } from '../rows.js';
import { TabPage } from '../tab-page.js';
import { columnsFor, isFromSetting } from './columns.js';
import { NewTokenDialog } from './new-token-dialog.js';
import styles from './tokens.module.css';

/** The gateway lists no more than this, and as many again that are for one run. */
const MOST_LISTED = 1000;

const nameOf = ({ label, prefix }: ListedToken): string => label ?? `the token …${prefix}`;
const isAdmin = ({ kinds }: ListedToken): boolean => kinds.includes('admin');

export function TokensPage(): ReactNode {
  const { client, token_id: ownId, signOut } = useSession();
  const confirm = useConfirm();
  const toast = useToast();
  const [isMaking, setMaking] = useState(false);
  const query = useQuery({
    queryKey: ['agents', 'tokens'],
    // Those for one run come last, or hundreds of them would bury the others.
    queryFn: async () =>
      (await client.tokens.list()).tokens
        .toReversed()
        .sort((a, b) => Number(a.run_id !== null) - Number(b.run_id !== null)),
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
      {query.data && isCapped(query.data) && (
        <Notice tone="warn">
          There may be more tokens than are listed here. The audit log has the id of each, and{' '}
          <code>DELETE /v1/api-keys/ID</code> revokes any of them.
        </Notice>
      )}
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
      <small className={styles.unlisted}>
        API keys are listed too. Chat tokens and tokens for one claim are not: each ends with the
        token that made it. A decision link ends with its question. To replace the secrets that
        Murmur sends to your webhooks, use <code>murmur tokens rotate</code>.
      </small>
      {isMaking && (
        <NewTokenDialog onMade={() => void query.refetch()} onClose={() => setMaking(false)} />
      )}
    </TabPage>
  );
}

function isCapped(tokens: ListedToken[]): boolean {
  const ofRuns = tokens.filter(({ run_id }) => run_id !== null).length;
  return Math.max(ofRuns, tokens.length - ofRuns) >= MOST_LISTED;
}

function warningFor(token: ListedToken, isOwn: boolean, others: ListedToken[]): ReactNode {
  const othersExpire = isAdmin(token) && others.filter(isAdmin).every((it) => it.expires_at);
  return (
    <>
      {isOwn && <strong>You are signed in with this token, and will be signed out. </strong>}
      {isFromSetting(token) && (
        <strong>This is MURMUR_TOKEN, and a restart does not bring it back. </strong>
      )}
      {othersExpire && <strong>Every other admin token will expire. </strong>}
      Whatever uses it stops working at once. This cannot be undone.
    </>
  );
}
