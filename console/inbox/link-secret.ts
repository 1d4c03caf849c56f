// A link's secret leaves the address at once, and is kept for this tab alone, apart from any token.
import { readStored, store } from './stored.js';

let secret = readStored('link');

export function takeSecret(): string | undefined {
  if (location.hash.length > 1) {
    // A mail or chat program may have taken the full stop after a link for a part of it.
    secret = /^#([\w-]+)/.exec(location.hash)?.[1];
    store('link', secret ?? '');
    history.replaceState(null, '', location.pathname);
  }
  return secret;
}

/** A second link that is opened in the same tab does not load the page again. */
export function onNewLink(listener: () => void): () => void {
  window.addEventListener('hashchange', listener);
  return () => window.removeEventListener('hashchange', listener);
}
