// Filters and selections live in the page's address, so that reload and Back work.
import { useSearchParams } from 'wouter';

/** Parts of a query. An empty one is taken out. */
export type Change = Record<string, string | undefined>;

/** The query of the page's address, and a way to change parts of it. */
export function useAddress(): [URLSearchParams, (change: Change, replace?: boolean) => void] {
  const [params, setParams] = useSearchParams();
  return [params, (change, replace) => setParams((now) => changed(now, change), { replace })];
}

export function changed(params: URLSearchParams, change: Change): URLSearchParams {
  const next = new URLSearchParams(params);
  for (const [name, value] of Object.entries(change)) {
    if (value) next.set(name, value);
    else next.delete(name);
  }
  return next;
}

export function withQuery(path: string, parts: Change): string {
  const query = changed(new URLSearchParams(), parts).toString();
  return query ? `${path}?${query}` : path;
}

export function runPath(id: string, parts: Change = {}): string {
  return withQuery(`/runs/${encodeURIComponent(id)}`, parts);
}
