import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { GatewayError } from '../../../src/client/index.js';
import { sensitiveFieldOf } from '../../../src/client/sensitive-field.js';
import { labelOf } from '../../form/shape.js';
import { reworded } from '../../form/wording.js';
import { formatCount } from '../../ui/format.js';
import { Notice } from '../../ui/notice.js';
import { Problem } from '../../ui/problem.js';
import type { Reading } from './read-file.js';
import { readAside } from './reader.js';
import { isWithin, problemsOf } from './request.js';
import styles from './start.module.css';
import type { Chosen } from './use-files.js';

interface Props {
  file: Extract<Chosen, { state: 'read' }>;
  isChecking: boolean;
  verdict: unknown;
}

/** The server names no more problems than this. */
const MOST_PROBLEMS = 50;

export function Preview({ file, isChecking, verdict }: Props): ReactNode {
  const all = problemsOf(verdict);
  const problems = all.filter((it) => isWithin(file.path, it)).map(reworded);
  const explained = useQuery({
    queryKey: ['faults', file.id, problems],
    queryFn: ({ signal }) => readAside({ ...file.job, problems }, signal),
    enabled: problems.length > 0,
    staleTime: 'static',
    gcTime: 0,
  });
  const reading = explained.data ?? file.reading;
  const { notes, faults } = reading;
  const isFull = all.length >= MOST_PROBLEMS;
  const isAsking = verdict instanceof GatewayError && sensitiveFieldOf(verdict) !== undefined;
  const isBusy = isChecking || explained.isLoading;
  // A fault of the whole input, such as a check that ran out of time, says nothing of the rows.
  const isUnjudged = all.length === 0 || all.some((it) => reworded(it).pointer === '');
  return (
    <>
      {isBusy && <Notice>Checking the rows…</Notice>}
      {!isBusy && !verdict && reading.count !== 0 && (
        <Notice tone="good">Every row fits this pipeline.</Notice>
      )}
      {!isUnjudged && problems.length === 0 && (
        <Notice>No fault was found in the rows. Now fill in the other fields.</Notice>
      )}
      {isUnjudged && problems.length === 0 && !isAsking && <Problem error={verdict} />}
      <Problem error={explained.error} />
      {faults.length > 0 && (
        <Notice tone="bad">
          <Lines
            name={file.name}
            lines={isFull ? [...faults, 'The check stopped here, so there may be more.'] : faults}
          />
        </Notice>
      )}
      {notes.length > 0 && (
        <Notice tone="warn">
          <Lines name={file.name} lines={notes} />
        </Notice>
      )}
      {reading.rows.length > 0 && <Rows name={file.name} reading={reading} />}
    </>
  );
}

function Lines({ lines, name }: { lines: string[]; name: string }): ReactNode {
  const plain = lines.map((line) => withoutName(line, name));
  return plain.length === 1 ? (
    plain[0]
  ) : (
    <ul className={styles.lines}>
      {plain.map((line, at) => (
        <li key={at}>{line}</li>
      ))}
    </ul>
  );
}

/** The reader words its lines for a terminal, where each must name its file. */
function withoutName(line: string, name: string): string {
  return (line.startsWith(name) ? line.slice(name.length) : line)
    .replace(/^:(\d+):\d+: warning:/, 'Line $1:')
    .replace(/^: (?=would |must )/, 'The file ')
    .replace(/^[:,] (.)/, (_, first: string) => first.toUpperCase())
    .replace(/\.?$/, '.');
}

function Rows({ name, reading }: { name: string; reading: Reading }): ReactNode {
  const { columns, rows, count = 0, areFaulty } = reading;
  const first =
    rows.length < count ? `The first ${rows.length} of ${formatCount(count)} rows` : 'All rows';
  return (
    <>
      <div role="region" aria-label={`Rows of ${name}`} tabIndex={0} className={styles.rows}>
        <table>
          <thead>
            <tr>
              <th scope="col">Row</th>
              {columns.map((column) => (
                <th key={column} scope="col">
                  {column}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map(({ name: number, cells }, at) => (
              <tr key={at}>
                <th scope="row">{number}</th>
                {cells.map(({ json, isFaulty }, column) => (
                  <td key={column} data-faulty={isFaulty || undefined}>
                    <div dir="auto">{json === undefined || json === '""' ? '' : labelOf(json)}</div>
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <small className="muted">
        {areFaulty ? 'The first rows with faults' : first}, as they were read.
      </small>
    </>
  );
}
