import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { ChartColumn } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Usage, UsageByDay } from '../../src/client/index.js';
import { usePipelines } from '../pipelines/queries.js';
import { useClient } from '../session/session.js';
import { useAddress } from '../ui/address.js';
import { Empty } from '../ui/empty.js';
import { formatCompact } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { Page } from '../ui/page.js';
import { Section } from '../ui/section.js';
import { Chart } from './chart.js';
import { everyDay, firstOf, type Measure, MEASURES, sumOf } from './measures.js';
import { DayTable } from './table.js';
import styles from './usage.module.css';

const SPANS = [7, 30, 90, 365];

export default function UsageArea(): ReactNode {
  const client = useClient();
  const [params, change] = useAddress();
  const span = SPANS.find((days) => `${days}` === params.get('days')) ?? 30;
  const pipelineId = params.get('pipeline_id') || undefined;
  const measure = MEASURES.find(({ id }) => id === params.get('show')) ?? MEASURES[0]!;
  const usage = useQuery({
    queryKey: ['usage', span, pipelineId],
    queryFn: () => client.usage({ from: firstOf(span), pipeline_id: pipelineId }),
    placeholderData: keepPreviousData,
  });
  const listed = usePipelines().data?.map(({ id }) => id) ?? [];
  const pipelines = new Set([...listed, ...(pipelineId ? [pipelineId] : [])]);

  const filters = (
    <>
      <select
        aria-label="Pipeline"
        className={styles.filter}
        value={pipelineId ?? ''}
        onChange={({ target }) => change({ pipeline_id: target.value })}
      >
        <option value="">All pipelines</option>
        {[...pipelines].map((id) => (
          <option key={id}>{id}</option>
        ))}
      </select>
      <select
        aria-label="Period"
        value={span}
        onChange={({ target }) => change({ days: target.value })}
      >
        {SPANS.map((days) => (
          <option key={days} value={days}>{`Last ${days} days`}</option>
        ))}
      </select>
    </>
  );
  const empty = (
    <Empty icon={ChartColumn} title="Nothing ran in this period">
      Start a run, or choose a longer period or another pipeline.
    </Empty>
  );
  return (
    <Page title="Usage" actions={filters}>
      <Loaded query={usage} empty={empty} isEmpty={({ days }) => days.length === 0}>
        {(data) => (
          <div className={`stack ${styles.figures}`} aria-busy={usage.isPlaceholderData}>
            <Totals usage={data} chosen={measure} onChoose={(show) => change({ show })} />
            <Section title={`${measure.name} by day`} description="Days are in UTC.">
              <Chart days={everyDay(data)} measure={measure} />
            </Section>
            <DayTable usage={data} />
          </div>
        )}
      </Loaded>
    </Page>
  );
}

interface TotalsProps {
  usage: UsageByDay;
  chosen: Measure;
  onChoose: (id: string) => void;
}

function Totals({ usage, chosen, onChoose }: TotalsProps): ReactNode {
  return (
    <div role="group" aria-label="Totals; choose one for the chart" className={styles.totals}>
      {MEASURES.map((measure) => (
        <button
          key={measure.id}
          type="button"
          aria-pressed={measure === chosen}
          onClick={() => onChoose(measure.id)}
        >
          <span>{measure.name}</span> <strong>{totalOf(measure, usage.total)}</strong>
        </button>
      ))}
    </div>
  );
}

function totalOf(measure: Measure, total: Usage): string {
  if (measure.id === 'cost' && total.cost === null) return '–';
  const sum = sumOf(measure, total);
  return sum < 100_000 ? measure.format(sum) : formatCompact(sum);
}
