import type { ConfigEntry } from '../../../src/client/index.js';

export interface StoredSecret {
  field: string;
  /** As in "Remove the stored API key". */
  name: string;
  hint: string;
}

/** The gateway never gives a secret back. It only says which ones it has. */
export function storedSecrets(entry: ConfigEntry | undefined): StoredSecret[] {
  if (!entry || !('header_names' in entry)) return [];
  const secrets: StoredSecret[] = [];
  const keep = 'Leave this empty to keep it.';
  if ('has_api_key' in entry && entry.has_api_key) {
    secrets.push({ field: 'api_key', name: 'API key', hint: `A key is stored. ${keep}` });
  }
  if ('has_query' in entry && entry.has_query) {
    secrets.push({ field: 'query', name: 'query', hint: `A query is stored. ${keep}` });
  }
  if (entry.header_names.length > 0) {
    const hint = `Stored: ${entry.header_names.join(', ')}. Any that you add here replace all of those.`;
    secrets.push({ field: 'headers', name: 'headers', hint });
  }
  return secrets;
}

/** The form's own field, a checkbox, that asks for a secret to be removed. */
export const removalOf = (field: string): string => `remove_${field}`;
