import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { RunOverview } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { type JsonText, textIn } from '../../value/json.js';
import { READ_ONCE } from '../live.js';

// An output may be 128 MiB, which takes a slow line more than the usual minute.
const DOWNLOAD_MS = 600_000;
const READ_UNASKED_BYTES = 2_000_000;

export function isLarge({ output_bytes }: RunOverview): boolean {
  return (output_bytes ?? 0) > READ_UNASKED_BYTES;
}

/** The gateway gives a run's output and its metadata together. */
export function useDocuments(
  run: RunOverview,
  enabled = true,
): UseQueryResult<{ output?: JsonText; metadata?: JsonText }> {
  const client = useClient();
  return useQuery({
    queryKey: ['runs', run.id, 'documents', run.output_bytes],
    async queryFn() {
      const whole = await client.runs.get(run.id, { timeoutMs: DOWNLOAD_MS });
      const hasMetadata = Object.keys(whole.client_metadata ?? {}).length > 0;
      return {
        output: textIn(whole, 'output'),
        metadata: hasMetadata ? textIn(whole, 'client_metadata') : undefined,
      };
    },
    enabled,
    ...READ_ONCE,
  });
}
