import { useQueryClient } from '@tanstack/react-query';
import { Ban, Download, ExternalLink, Play, RotateCw, Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useLocation } from 'wouter';
import type { RunOverview } from '../../../src/client/index.js';
import { useSession } from '../../session/session.js';
import { Button, buttonClass } from '../../ui/button.js';
import { useConfirm } from '../../ui/confirm.js';
import { safeUrl } from '../../value/text.js';
import { isOngoing } from '../live.js';
import { BudgetDialog } from './budget-dialog.js';
import { DownloadDialog } from './download-dialog.js';
import styles from './run.module.css';
import { useSteer } from './use-steer.js';

/** Each button is there only while it applies. */
export function Steering({ run }: { run: RunOverview }): ReactNode {
  const {
    client: { runs },
    isAdmin,
  } = useSession();
  const confirm = useConfirm();
  const queries = useQueryClient();
  const [, navigate] = useLocation();
  const [dialog, setDialog] = useState<'budget' | 'download'>();
  const cancel = useSteer(() => runs.cancel(run.id), 'The run is cancelled.');
  const retry = useSteer(() => runs.retry(run.id), 'What was unfinished is being redone.');
  const resume = useSteer(() => runs.resume(run.id), 'The run goes on.');
  const remove = useSteer(async () => {
    await runs.delete(run.id);
    queries.removeQueries({ queryKey: ['runs', 'list'] });
    navigate('/runs', { replace: true });
  }, 'The run is deleted.');

  const askToCancel = async (): Promise<void> => {
    const body =
      'Agents lose the tasks that they hold, and open questions close. A cancelled run cannot be taken up again.';
    if (await confirm({ title: 'Cancel this run?', body, action: 'Cancel run', danger: true }))
      cancel.go();
  };
  const askToDelete = async (): Promise<void> => {
    const first = isOngoing(run) ? 'It is cancelled first. ' : '';
    const body = `${first}Its input, results, transcripts and the runs of its delegates are erased for good.`;
    if (await confirm({ title: 'Delete this run?', body, action: 'Delete run', danger: true }))
      remove.go();
  };
  const temporal = safeUrl(run.temporal_url ?? '');
  const needsBudget = run.reason_code === 'BUDGET_EXCEEDED';
  const close = (): void => setDialog(undefined);

  return (
    <div className={styles.steering}>
      {run.status === 'failed' && (
        <Button variant="primary" busy={retry.busy} onClick={retry.go}>
          <RotateCw aria-hidden />
          Retry
        </Button>
      )}
      {run.status === 'stalled' && (
        <Button
          variant="primary"
          busy={resume.busy}
          onClick={needsBudget ? () => setDialog('budget') : resume.go}
        >
          <Play aria-hidden />
          Resume
        </Button>
      )}
      {run.output_bytes !== null && (
        <Button variant="primary" onClick={() => setDialog('download')}>
          <Download aria-hidden />
          Download
        </Button>
      )}
      {isOngoing(run) && (
        <Button busy={cancel.busy} onClick={() => void askToCancel()}>
          <Ban aria-hidden />
          Cancel
        </Button>
      )}
      {isAdmin && (
        <Button busy={remove.busy} onClick={() => void askToDelete()}>
          <Trash2 aria-hidden />
          Delete
        </Button>
      )}
      {temporal && (
        <a href={temporal.href} target="_blank" rel="noreferrer" className={buttonClass()}>
          <ExternalLink aria-hidden />
          Temporal
        </a>
      )}
      {dialog === 'budget' && <BudgetDialog run={run} onClose={close} />}
      {dialog === 'download' && <DownloadDialog run={run} onClose={close} />}
    </div>
  );
}
