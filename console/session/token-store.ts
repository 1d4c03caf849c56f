// The token lives in the tab's sessionStorage, so it goes when the browser closes. A new tab asks
// the open ones for it. It is kept longer only for someone who asks to stay signed in.
import { drafts } from './drafts.js';
import { consolePath } from './gateway.js';
import { markSignedIn, patienceMs } from './other-tabs.js';

const KEY = `murmur:${consolePath}`;

type Message =
  | { type: 'ask'; id: number }
  | { type: 'tell'; id: number; token: string }
  | { type: 'forget'; token: string };

export interface Held {
  token?: string;
  /** Why the last session ended, if not by choice. */
  ended?: string;
  /** Whether other tabs may still answer. */
  asking?: boolean;
}

const tabs = new BroadcastChannel(KEY);
const listeners = new Set<() => void>();
const post = (message: Message): void => tabs.postMessage(message);

/** A browser may forbid storage. The session then lasts as long as the page. */
function stored<Value>(work: () => Value): Value | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

let held: Held = {
  token: stored(() => sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY)) ?? undefined,
};

/** Of this tab's question, until it has had a session. A busy tab may answer late. */
let askedId: number | undefined;

function hold(next: Held): void {
  // Whoever signs out leaves nothing for the next person. Whoever is signed out may be right back.
  if (held.token && !next.token && !next.ended) drafts.forgetAll();
  held = next;
  if (next.token) askedId = undefined;
  const { token } = next;
  markSignedIn(KEY, Boolean(token));
  stored(() => (token ? sessionStorage.setItem(KEY, token) : sessionStorage.removeItem(KEY)));
  listeners.forEach((listener) => listener());
}

if (held.token) markSignedIn(KEY, true);
else {
  held = { asking: true };
  askedId = Math.random();
  post({ type: 'ask', id: askedId });
  void patienceMs(KEY).then((ms) => setTimeout(() => held.asking && hold({}), ms));
}

tabs.onmessage = ({ data }: MessageEvent<Message>) => {
  if (data.type === 'ask' && held.token) post({ type: 'tell', id: data.id, token: held.token });
  // Only an answer to its own question, so no tab is moved to a session that began elsewhere.
  if (data.type === 'tell' && data.id === askedId) hold({ token: data.token });
  if (data.type === 'forget' && held.token === data.token) hold({});
};

export const tokenStore = {
  get: (): Held => held,
  subscribe: (listener: () => void): (() => void) => {
    listeners.add(listener);
    return () => listeners.delete(listener);
  },
  signIn(token: string, { stay = false } = {}): void {
    if (stay) stored(() => localStorage.setItem(KEY, token));
    hold({ token });
  },
  /** In every tab that has this token. */
  signOut(token: string, ended?: string): void {
    stored(() => localStorage.getItem(KEY) === token && localStorage.removeItem(KEY));
    if (held.token === token) hold({ ended });
    post({ type: 'forget', token });
  },
};
