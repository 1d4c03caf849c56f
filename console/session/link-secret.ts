// A decision link's secret leaves the address before anything is drawn or fetched. It is kept for
// this tab alone, apart from any token.
import { consolePath } from './gateway.js';
import { readStored, store } from './stored.js';

let secret = readStored('link');

function take(): void {
  const isLinkPage = location.pathname.replace(/\/$/, '') === `${consolePath}/decide`;
  if (!isLinkPage || location.hash.length <= 1) return;
  // A mail or chat program may have taken the full stop after a link for a part of it.
  secret = /^#([\w-]+)/.exec(location.hash)?.[1];
  store('link', secret ?? '');
  history.replaceState(null, '', location.pathname);
}

take();
// A second link that is opened in the same tab does not load the page again.
addEventListener('hashchange', take);

export const linkSecret = {
  get: (): string | undefined => secret,
  subscribe: (listener: () => void): (() => void) => {
    addEventListener('hashchange', listener);
    return () => removeEventListener('hashchange', listener);
  },
};
