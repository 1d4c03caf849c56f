import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RunOverview, TaskHistory } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { Button, buttonClass } from '../../ui/button.js';
import { useConfirm } from '../../ui/confirm.js';
import { Dialog } from '../../ui/dialog.js';
import { Facts } from '../../ui/facts.js';
import { formatCost, formatCount } from '../../ui/format.js';
import { Loaded } from '../../ui/loaded.js';
import { Problem } from '../../ui/problem.js';
import { Section } from '../../ui/section.js';
import { Status } from '../../ui/status.js';
import { Tabs } from '../../ui/tabs.js';
import { Markdown } from '../../value/markdown.js';
import { Value } from '../../value/value.js';
import { changed, runPath, useAddress } from '../address.js';
import { isOngoing } from '../live.js';
import { Copied } from '../run/facts.js';
import { useSteer } from '../run/use-steer.js';
import { nameOfAgent, nameOfTask, shortId, TASK_WORDS } from '../wording.js';
import { Answers, Attempts } from './attempts.js';
import { Transcript } from './transcript.js';
import { useHistory, useTask, type WholeTask } from './use-task.js';

export function TaskPanel({
  run,
  id,
  onClose,
}: {
  run: RunOverview;
  id: string;
  onClose: () => void;
}): ReactNode {
  const seen = useHistory(run, id);
  const history = seen.data?.value;
  const task = useTask(run, id, history);
  return (
    <Dialog size="side" title={task.data ? nameOfTask(task.data) : 'Task'} onClose={onClose}>
      <Loaded query={history ? task : { ...seen, data: undefined }}>
        {(task) => <Views run={run} task={task} history={history!} />}
      </Loaded>
    </Dialog>
  );
}

interface Props {
  run: RunOverview;
  task: WholeTask;
  history: TaskHistory;
}

function Views({ run, task, history }: Props): ReactNode {
  const [params] = useAddress();
  const { attempts, has_transcript } = history;
  const views = [
    {
      name: 'documents',
      label: task.output === undefined ? 'Input' : 'Result',
      content: <Documents run={run} task={task} history={history} />,
    },
    attempts.length > 0 && {
      name: 'attempts',
      label: 'Attempts',
      count: attempts.length,
      content: <Attempts history={history} />,
    },
    has_transcript && {
      name: 'transcript',
      label: 'Transcript',
      content: <Transcript run={run} id={task.id} history={history} />,
    },
  ].filter((view) => view !== false);
  // What went wrong is what one comes for.
  const usual = task.status === 'failed' || task.status === 'parked' ? 'attempts' : 'documents';
  const current = views.find(({ name }) => name === (params.get('view') ?? usual)) ?? views[0]!;
  const tabs = views.map((view) => ({
    ...view,
    href: `${runPath(run.id)}?${changed(params, { view: view.name })}`,
    current: view === current,
  }));
  return (
    <>
      <Head run={run} task={task} />
      {tabs.length > 1 && <Tabs label="Parts of the task" tabs={tabs} />}
      {current.content}
    </>
  );
}

function Head({ run, task }: Omit<Props, 'history'>): ReactNode {
  const { id, status, agent, usage, superseded_by: sender, child_run_ids: delegates } = task;
  return (
    <>
      <Facts
        inline
        facts={[
          ['Status', <Status status={status} label={TASK_WORDS[status]} />],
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

function Release({ run, task }: Omit<Props, 'history'>): ReactNode {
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

function Documents({ task: { input, output, notes, comment }, history }: Props): ReactNode {
  return (
    <>
      <Answers answers={history.answers} />
      {output !== undefined && (
        <Section title="Result">
          <Value json={output} />
        </Section>
      )}
      {notes && notes !== comment && (
        <Section title="The agent’s notes">
          <Markdown text={notes} />
        </Section>
      )}
      {input !== undefined && (
        <Section title="Input">
          <Value json={input} />
        </Section>
      )}
    </>
  );
}
