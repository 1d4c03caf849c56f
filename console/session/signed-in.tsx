import { QueryClientProvider, useQuery } from '@tanstack/react-query';
import { type ReactNode, useEffect, useMemo, useState, useSyncExternalStore } from 'react';
import { Button } from '../ui/button.js';
import { ConfirmProvider } from '../ui/confirm.js';
import { Problem } from '../ui/problem.js';
import { Loading } from '../ui/spinner.js';
import { Door } from './door.js';
import { clientFor, newQueryClient } from './gateway.js';
import { identify, TokenRefused } from './identify.js';
import { LinkOffer } from './link-offer.js';
import { linkToken } from './link-token.js';
import { type Session, SessionContext } from './session.js';
import { SignIn } from './sign-in.js';
import { tokenStore } from './token-store.js';

/** Shows its children to someone who is signed in, and to anyone else the way in. */
export function SignedIn({ children }: { children: ReactNode }): ReactNode {
  const { token, ended, asking } = useSyncExternalStore(tokenStore.subscribe, tokenStore.get);
  const offered = useSyncExternalStore(linkToken.subscribe, linkToken.get);
  if (asking) return <Loading />;
  if (offered) return <LinkOffer offered={offered} held={token} />;
  if (!token) return <SignIn ended={ended} />;
  return (
    <WithToken key={token} token={token}>
      {children}
    </WithToken>
  );
}

function WithToken({ token, children }: { token: string; children: ReactNode }): ReactNode {
  // What was loaded goes with the session, so the next person sees none of it.
  const [queries] = useState(newQueryClient);
  useEffect(() => () => queries.clear(), [queries]);
  const {
    data: me,
    error,
    refetch,
  } = useQuery(
    { queryKey: ['me'], queryFn: () => identify(token), structuralSharing: true },
    queries,
  );
  // One 401 does not end the session: only the gateway's word on the token itself does.
  const [client] = useState(() => clientFor(token, () => void refetch({ cancelRefetch: false })));
  useEffect(() => {
    if (error instanceof TokenRefused)
      tokenStore.signOut(token, `You were signed out. ${error.message}`);
  }, [error, token]);
  const session = useMemo((): Session | undefined => {
    if (!me) return undefined;
    const isAdmin = me.kinds.includes('admin');
    const isRunner = isAdmin || me.kinds.includes('runner');
    return { ...me, client, isAdmin, isRunner, signOut: () => tokenStore.signOut(token) };
  }, [me, client, token]);

  if (session) {
    return (
      <QueryClientProvider client={queries}>
        <SessionContext value={session}>
          <ConfirmProvider>{children}</ConfirmProvider>
        </SessionContext>
      </QueryClientProvider>
    );
  }
  if (!error || error instanceof TokenRefused) return <Loading />;
  return (
    <Door title="The console cannot start">
      <Problem error={error} onRetry={() => void refetch()} />
      <Button onClick={() => tokenStore.signOut(token)}>Sign out</Button>
    </Door>
  );
}
