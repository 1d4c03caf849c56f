import { createContext, use } from 'react';
import type { Client, Me } from '../../src/client/index.js';

export interface Session extends Me {
  client: Client;
  /** May change configuration and tokens. */
  isAdmin: boolean;
  /** May start, read and steer runs, as an admin may too. */
  isRunner: boolean;
  signOut: () => void;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  const session = use(SessionContext);
  if (!session) throw new Error('This page needs someone to be signed in.');
  return session;
}

export function useClient(): Client {
  return useSession().client;
}
