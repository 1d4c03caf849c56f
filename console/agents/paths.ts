import type { ConfigKind } from '../../src/client/index.js';
import { withQuery } from '../ui/address.js';

const part = encodeURIComponent;

export const listPath = (kind: ConfigKind): string =>
  kind === 'agents' ? '/agents' : `/agents/${kind}`;

export const entryPath = (kind: ConfigKind, id: string): string => `/agents/${kind}/${part(id)}`;

/** `new` comes first, since it could be an entry's id. `fields` are filled in. */
export const newPath = (kind: ConfigKind, fields: Record<string, string> = {}): string =>
  withQuery(`/agents/new/${kind}`, fields);

export const chatPath = (agent: string, thread?: string): string =>
  withQuery(`/agents/chat/${part(agent)}`, { thread });

export const skillPath = (name: string, version?: string, file?: string): string =>
  withQuery(`/agents/skills/${part(name)}`, { version, file });

/** The router leaves some escapes, such as that of `@`, as they are. */
export function idIn(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}
