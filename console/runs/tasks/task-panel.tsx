import type { ReactNode } from 'react';
import type { RunOverview, TaskHistory } from '../../../src/client/index.js';
import { changed, runPath, useAddress } from '../../ui/address.js';
import { Dialog } from '../../ui/dialog.js';
import { Loaded } from '../../ui/loaded.js';
import { Section } from '../../ui/section.js';
import { Tabs } from '../../ui/tabs.js';
import { Markdown } from '../../value/markdown.js';
import { Value } from '../../value/value.js';
import { nameOfTask } from '../wording.js';
import { Answers, Attempts } from './attempts.js';
import { TaskHead } from './task-head.js';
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
      <TaskHead run={run} task={task} />
      {tabs.length > 1 && <Tabs label="Parts of the task" tabs={tabs} />}
      {current.content}
    </>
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
