import type { ReactNode } from 'react';
import { Section } from '../ui/section.js';
import styles from './rows.module.css';

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ReactNode;
}

interface Props<Row> {
  label: string;
  rows: Row[];
  /** The first names its row. */
  columns: Column<Row>[];
  action?: (row: Row) => ReactNode;
}

/** A table, whose rows become cards on a phone. */
export function Rows<Row extends { id: string }>(props: Props<Row>): ReactNode {
  const { label, rows, columns, action } = props;
  return (
    <Section flush>
      <table aria-label={label} className={styles.rows}>
        <thead>
          <tr>
            {columns.map(({ title }) => (
              <th key={title}>{title}</th>
            ))}
            {action && (
              <th>
                <span className="visually-hidden">Actions</span>
              </th>
            )}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={row.id}>
              {columns.map(({ title, cell }, at) =>
                at === 0 ? (
                  <th key={title} scope="row">
                    {cell(row)}
                  </th>
                ) : (
                  <td key={title} data-title={title}>
                    {cell(row)}
                  </td>
                ),
              )}
              {action && <td className={styles.action}>{action(row)}</td>}
            </tr>
          ))}
        </tbody>
      </table>
    </Section>
  );
}
