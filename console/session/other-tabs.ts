// A tab that is signed in holds a lock, so a new tab knows whether an answer is worth waiting for.
// If it gave up on a busy tab, a stranger's link would sign it in without asking.

// Pages that come over plain HTTP from another machine have no locks.
const locks = navigator.locks as LockManager | undefined;

const BUSY_TAB_MS = 10_000;
const UNKNOWN_MS = 150;

let release: (() => void) | undefined;

export function markSignedIn(name: string, isSignedIn: boolean): void {
  release?.();
  if (!isSignedIn) return;
  const released = new Promise<void>((resolve) => (release = resolve));
  // A browser that forbids storage refuses locks too.
  locks?.request(name, { mode: 'shared' }, () => released).catch(() => undefined);
}

/** How long to wait for another tab to tell its token. */
export async function patienceMs(name: string): Promise<number> {
  const state = await locks?.query().catch(() => undefined);
  if (!state) return UNKNOWN_MS;
  return state.held?.some((lock) => lock.name === name) ? BUSY_TAB_MS : 0;
}
