// A sign-in link ends in `#token=…`. No browser sends a fragment to a server, and it is taken out
// of the address and of the tab's history before anything is drawn.
const listeners = new Set<() => void>();
let offered: string | undefined;

function offer(token: string | undefined): void {
  offered = token;
  listeners.forEach((listener) => listener());
}

function take(): void {
  if (!location.hash.startsWith('#token=')) return;
  // A plus is a plus here, not a space: MURMUR_TOKEN is often base64.
  const token = new URLSearchParams(location.hash.slice(1).replaceAll('+', '%2B')).get('token');
  history.replaceState(null, '', location.pathname + location.search);
  offer(token || undefined);
}

take();
// A link that is pasted into an open console loads no page.
addEventListener('hashchange', take);

export const linkToken = {
  get: (): string | undefined => offered,
  subscribe: (listener: () => void): (() => void) => {
    listeners.add(listener);
    return () => listeners.delete(listener);
  },
  drop: (): void => offer(undefined),
};
