import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { GatewayError } from '../../../src/client/index.js';
import { withQuery } from '../../ui/address.js';
import { Notice } from '../../ui/notice.js';
import { Problem } from '../../ui/problem.js';
import { isKeyUsed } from './use-start.js';

/** Why a start of this pipeline has not opened its run, where no field is at fault. */
export function Failure({ id, error }: { id: string; error: unknown }): ReactNode {
  if (isKeyUsed(error)) {
    return (
      <Notice tone="warn">
        <p>
          Your earlier try did start a run, with what the form held then.{' '}
          <Link href={withQuery('/runs', { pipeline_id: id })}>Look at it</Link>, or press again to
          start a second.
        </p>
      </Notice>
    );
  }
  if (error instanceof GatewayError && error.status === 0) {
    return (
      <Notice tone="bad">
        Murmur did not answer. It is safe to press again: that cannot start a second run.
      </Notice>
    );
  }
  return <Problem error={error} />;
}
