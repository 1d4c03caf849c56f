import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RunOverview } from '../../../src/client/index.js';
import { runPath, withQuery } from '../../ui/address.js';
import { CopyButton } from '../../ui/copy-button.js';
import { Facts } from '../../ui/facts.js';
import { formatCost, formatCount, formatMoment } from '../../ui/format.js';
import { Section } from '../../ui/section.js';
import { Time } from '../../ui/time.js';
import { Text } from '../../value/text.js';
import { TasksDone } from '../run-status.js';
import { loneAgentOf, nameOfRun, shortId, timeTaken } from '../wording.js';
import styles from './run.module.css';

const ORIGINS = new Map([
  ['user', 'The API, the console or the command'],
  ['subagent', 'Another agent'],
  ['ag_ui', 'An AG-UI chat'],
  ['ai_sdk', 'An AI SDK chat'],
  ['a2a', 'An A2A client'],
  ['mcp', 'An MCP client'],
]);

export function Summary({ run }: { run: RunOverview }): ReactNode {
  const { usage, budget, parent_run_id: parent, pipeline_version: version } = run;
  const tokens = usage.input_tokens + usage.output_tokens;
  const spent = (
    used: number,
    most: number | undefined,
    format: (it: number) => string,
  ): string | false =>
    most === undefined ? used > 0 && format(used) : `${format(used)} of ${format(most)}`;
  const agent = loneAgentOf(run);
  const pipeline = `/pipelines/${encodeURIComponent(run.pipeline_id)}?version=${version}`;
  return (
    <Facts
      inline
      facts={[
        ['Run', <span title={run.id}>{nameOfRun(run)}</span>],
        agent
          ? ['Agent', agent]
          : [
              'Pipeline',
              version > 0 ? <Link href={pipeline}>Version {version}</Link> : 'Not registered',
            ],
        ['Parent run', parent && <Link href={runPath(parent)}>{shortId(parent)}</Link>],
        ['Started', <Time at={run.created_at} />],
        ['Duration', timeTaken(run.created_at, run.ended_at)],
        ['Tasks', <TasksDone run={run} />],
        ['Tokens', spent(tokens, budget?.tokens, formatCount)],
        ['Cost', spent(usage.cost ?? 0, budget?.cost, formatCost)],
      ]}
    />
  );
}

export function Details({ run }: { run: RunOverview }): ReactNode {
  const { usage } = run;
  const hasUsage = usage.input_tokens + usage.output_tokens > 0;
  const label = (name: 'workspace_id' | 'subject_id' | 'thread_id'): ReactNode =>
    run[name] && (
      <Link href={withQuery('/runs', { [name]: run[name] })}>
        <Text text={run[name]} />
      </Link>
    );
  return (
    <Section>
      <Facts
        facts={[
          ['ID', <Copied text={run.id} label="Copy the run’s ID" />],
          ['Your ID', run.client_run_id && <Text text={run.client_run_id} />],
          ['Trace', run.trace_id && <Copied text={run.trace_id} label="Copy the trace’s ID" />],
          ['Started', formatMoment(run.created_at)],
          ['Ended', run.ended_at && formatMoment(run.ended_at)],
          ['Started through', ORIGINS.get(run.origin) ?? run.origin],
          ['Reason code', run.reason_code && <code>{run.reason_code}</code>],
          ['Priority', run.priority === 0 ? 'Normal' : run.priority],
          ['Assigned to', run.assign_to],
          ['Workspace', label('workspace_id')],
          ['Subject', label('subject_id')],
          ['Thread', label('thread_id')],
          ['Tokens in', hasUsage && formatCount(usage.input_tokens)],
          ['Tokens out', hasUsage && formatCount(usage.output_tokens)],
          [
            'Cost',
            hasUsage && (usage.cost === null ? 'Its models have no price' : formatCost(usage.cost)),
          ],
        ]}
      />
    </Section>
  );
}

export function Copied({ text, label }: { text: string; label: string }): ReactNode {
  return (
    <span className={styles.copied}>
      <code>{text}</code>
      <CopyButton text={text} label={label} />
    </span>
  );
}
