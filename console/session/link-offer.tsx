import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useEffect } from 'react';
import { Button } from '../ui/button.js';
import { Facts } from '../ui/facts.js';
import { Problem } from '../ui/problem.js';
import { Loading } from '../ui/spinner.js';
import { Door } from './door.js';
import { identify, nameOf, TokenRefused } from './identify.js';
import { linkToken } from './link-token.js';
import { tokenStore } from './token-store.js';

/**
 * Anyone can send a link to a publisher of their own, hoping to be given keys or files there. So a
 * link takes the place of a session only when its holder says so.
 */
export function LinkOffer({ offered, held }: { offered: string; held?: string }): ReactNode {
  const { data, error, refetch } = useQuery({
    queryKey: ['link', offered, held],
    gcTime: 0,
    queryFn: async () => ({
      next: await identify(offered),
      now:
        held === undefined || held === offered ? undefined : await identify(held).catch(ifLapsed),
    }),
  });
  const isFree = data !== undefined && data.now === undefined;
  useEffect(() => {
    if (isFree) accept(offered, held);
  }, [isFree, offered, held]);

  if (error) {
    return (
      <Door title="This link did not sign you in">
        <Problem
          error={error}
          onRetry={error instanceof TokenRefused ? undefined : () => void refetch()}
        />
        <Button onClick={linkToken.drop}>{held ? 'Stay as I am' : 'Sign in with a token'}</Button>
      </Door>
    );
  }
  if (!data?.now) return <Loading />;
  const facts = Object.entries({ 'You are in': data.now, 'The link is for': data.next }).map(
    ([label, me]): [string, ReactNode] => [
      label,
      <>
        <bdi>{me.publisher.display_name}</bdi> <code>{me.publisher.slug}</code> as{' '}
        <bdi>{nameOf(me)}</bdi>
      </>,
    ],
  );
  return (
    <Door title="Switch to another sign-in?">
      <Facts facts={facts} />
      <p className="muted">
        Switch only if you trust where the link came from. Its publisher can read whatever you enter
        afterwards.
      </p>
      <Button variant="primary" autoFocus onClick={linkToken.drop}>
        Stay as I am
      </Button>
      <Button onClick={() => accept(offered, held)}>Switch</Button>
    </Door>
  );
}

function ifLapsed(error: unknown): undefined {
  if (error instanceof TokenRefused) return undefined;
  throw error;
}

function accept(offered: string, held: string | undefined): void {
  if (held !== undefined && held !== offered) tokenStore.signOut(held);
  tokenStore.signIn(offered);
  linkToken.drop();
}
