import { useSearchParams } from 'wouter';

export type Change = Record<string, string | undefined>;

/** The query of the page's address, and a way to change parts of it. An empty part is taken out. */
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

export function runPath(id: string, change: Change = {}): string {
  const query = changed(new URLSearchParams(), change).toString();
  return `/runs/${encodeURIComponent(id)}${query && `?${query}`}`;
}
