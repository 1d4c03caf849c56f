import { useMutation, type UseMutationResult } from '@tanstack/react-query';
import { useRef } from 'react';
import { GatewayError, type PipelineStart } from '../../../src/client/index.js';
import { randomId } from '../../../src/client/random-id.js';
import { useClient } from '../../session/session.js';
import { UPLOAD_MS } from './request.js';

export function isKeyUsed(error: unknown): boolean {
  return error instanceof GatewayError && error.code === 'IDEMPOTENCY_KEY_REUSED';
}

/**
 * Starts a run, and gives its id. Every try from one form has the same key, so a second press or a
 * lost reply gives the same run, and the gateway says so if the input has changed meanwhile.
 */
export function useStart(id: string): UseMutationResult<string, Error, () => PipelineStart> {
  const client = useClient();
  const key = useRef<string>(undefined);
  return useMutation({
    async mutationFn(run) {
      key.current ??= randomId();
      const options = { idempotencyKey: key.current, timeoutMs: UPLOAD_MS };
      return (await client.pipelines.start(id, run(), options)).run_id;
    },
    retry: (failures, error) => failures < 2 && error instanceof GatewayError && error.transient,
    retryDelay: 1000,
    onError(error) {
      // The person is told of the first run now. To press again is to ask for a second.
      if (isKeyUsed(error)) key.current = undefined;
    },
  });
}
