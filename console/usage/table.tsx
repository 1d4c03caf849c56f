import type { ReactNode } from 'react';
import type { Usage, UsageByDay } from '../../src/client/index.js';
import { Section } from '../ui/section.js';
import { dayName, MEASURES } from './measures.js';
import styles from './usage.module.css';

const COLUMNS = MEASURES.flatMap(({ series, format }) => series.map((it) => ({ ...it, format })));

/** The chart's numbers, newest first. */
export function DayTable({ usage }: { usage: UsageByDay }): ReactNode {
  return (
    <Section flush title="Days on which something ran">
      <div role="region" aria-label="Usage by day" tabIndex={0} className={styles.table}>
        <table>
          <thead>
            <tr>
              <th scope="col">Day</th>
              {COLUMNS.map(({ name }) => (
                <th key={name} scope="col">
                  {name}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {usage.days.toReversed().map((day) => (
              <Row key={day.date} name={dayName(day.date)} usage={day} />
            ))}
          </tbody>
          <tfoot>
            <Row name="Total" usage={usage.total} />
          </tfoot>
        </table>
      </div>
    </Section>
  );
}

function Row({ name, usage }: { name: string; usage: Usage }): ReactNode {
  return (
    <tr>
      <th scope="row">{name}</th>
      {COLUMNS.map(({ name: column, of, format }) => (
        <td key={column}>{of(usage) > 0 ? format(of(usage)) : <span className="muted">–</span>}</td>
      ))}
    </tr>
  );
}
