import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RunOverview } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { runPath } from '../../ui/address.js';
import { Button, buttonClass } from '../../ui/button.js';
import { useConfirm } from '../../ui/confirm.js';
import { Facts } from '../../ui/facts.js';
import { formatCost, formatCount } from '../../ui/format.js';
import { Problem } from '../../ui/problem.js';
import { isOngoing } from '../live.js';
import { Copied } from '../run/facts.js';
import { useSteer } from '../run/use-steer.js';
import { nameOfAgent, shortId } from '../wording.js';
import { StatusOfTask } from './task-status.js';
import type { WholeTask } from './use-task.js';

interface Props {
  run: RunOverview;
  task: WholeTask;
}

export function TaskHead({ run, task }: Props): ReactNode {
  const { id, status, agent, usage, superseded_by: sender, child_run_ids: delegates } = task;
  return (
    <>
      <Facts
        inline
        facts={[
          ['Status', <StatusOfTask run={run} status={status} />],
          ['Agent', agent && nameOfAgent(agent)],
          ['Redo', task.revision > 0 && task.revision],
          [
            'Sent back by',
            sender && sender !== id && (
              <Link href={runPath(run.id, { task: sender })}>Its reviewer</Link>
            ),
          ],
          [
            'Waits for',
            delegates && (
              <span className="row">
                {delegates.map((child) => (
                  <Link key={child} href={runPath(child)}>
                    {shortId(child)}
                  </Link>
                ))}
              </span>
            ),
          ],
          ['Tokens', usage && formatCount(usage.input_tokens + usage.output_tokens)],
          ['Cost', usage?.cost != null && formatCost(usage.cost)],
          ['ID', <Copied text={id} label="Copy the task’s ID" />],
        ]}
      />
      {status === 'claimed' && <Release run={run} task={task} />}
      {status === 'waiting' && isOngoing(run) && (
        <div>
          <Link href={`/inbox/${id}?run_id=${run.id}`} className={buttonClass('primary')}>
            Answer in the inbox
          </Link>
        </div>
      )}
    </>
  );
}

function Release({ run, task }: Props): ReactNode {
  const client = useClient();
  const confirm = useConfirm();
  const release = useSteer(
    () => client.runs.release(run.id, task.id),
    'The task is offered again.',
  );
  const ask = async (): Promise<void> => {
    const body =
      'Its agent loses it, and any work on it so far. It is offered again without using up an attempt.';
    if (await confirm({ title: 'Release this task?', body, action: 'Release task', danger: true }))
      release.go();
  };
  return (
    <div className="row">
      <Button busy={release.busy} onClick={() => void ask()}>
        Release
      </Button>
      <span className="muted">If its agent is stuck, this offers the task again.</span>
      <Problem error={release.error} />
    </div>
  );
}
