import { type KeyboardEvent, type ReactNode, useState } from 'react';
import { formatCompact } from '../ui/format.js';
import { type Day, dayName, marksUpTo, type Measure, sumOf } from './measures.js';
import styles from './usage.module.css';

/** Bars by day. To the keyboard and a screen reader it is a slider that goes through the days. */
export function Chart({ days, measure }: { days: Day[]; measure: Measure }): ReactNode {
  const { series, format } = measure;
  const [pointed, setPointed] = useState<string>();
  const last = days.length - 1;
  const found = days.findIndex(({ date }) => date === pointed);
  const at = found < 0 ? last : found;
  const day = days[at]!;

  const sums = days.map((it) => sumOf(measure, it));
  const marks = marksUpTo(Math.max(...sums), sums.every(Number.isInteger));
  const top = marks.at(-1)!;
  const move = (event: KeyboardEvent): void => {
    const moves: Record<string, number> = {
      ArrowLeft: at - 1,
      ArrowDown: at - 1,
      ArrowRight: at + 1,
      ArrowUp: at + 1,
      Home: 0,
      End: last,
    };
    const to = moves[event.key];
    if (to === undefined || event.altKey) return;
    event.preventDefault();
    setPointed((days[to] ?? day).date);
  };
  const inWords = series.map(({ name, of }) => `${name} ${format(of(day))}`).join(', ');

  return (
    <div className={styles.chart}>
      <div className={styles.readout} aria-hidden>
        <strong>{dayName(day.date)}</strong>
        {series.map(({ name, tone, of }) => (
          <span key={name}>
            <i data-tone={tone} /> {name} <strong>{format(of(day))}</strong>
          </span>
        ))}
      </div>
      <div className={styles.marks} aria-hidden>
        {marks.map((mark) => (
          <span key={mark}>{mark >= 100 ? formatCompact(mark) : Number(mark.toPrecision(3))}</span>
        ))}
      </div>
      <div
        role="slider"
        tabIndex={0}
        aria-label={`${measure.name} by day`}
        aria-valuemin={0}
        aria-valuemax={last}
        aria-valuenow={at}
        aria-valuetext={`${dayName(day.date)}: ${inWords}`}
        className={styles.plot}
        style={{ backgroundSize: `100% ${100 / (marks.length - 1)}%` }}
        onKeyDown={move}
      >
        {days.map((it) => (
          <div
            key={it.date}
            data-pointed={it === day || undefined}
            onPointerEnter={() => setPointed(it.date)}
          >
            {series.map(
              ({ name, tone, of }) =>
                of(it) > 0 && (
                  <i key={name} data-tone={tone} style={{ height: `${(100 * of(it)) / top}%` }} />
                ),
            )}
          </div>
        ))}
      </div>
      <div className={styles.dates} aria-hidden>
        {[0, Math.round(last / 2), last].map((index) => (
          <span key={index}>{dayName(days[index]!.date)}</span>
        ))}
      </div>
    </div>
  );
}
