import { Bot, Layers, ListOrdered, MessageSquareText, UserCheck } from 'lucide-react';
import type { CSSProperties, ReactElement } from 'react';
import type { GraphNode } from '../../src/client/index.js';
import {
  type Counts,
  fractionOf,
  notesOf,
  sharesInWords,
  sharesOf,
  sourcesOf,
  unseenOf,
} from './facts.js';
import styles from './graph.module.css';

export interface NodeProps {
  node: GraphNode;
  counts: Counts | undefined;
  isSelected: boolean;
  /** Tab stops at one node only, and the arrow keys go to the others. */
  isTabStop: boolean;
  onPress: () => void;
  /** Its place in the diagram. In the list it has none, and says in words what it follows. */
  style?: CSSProperties;
}

const ICONS = { task: Bot, approval: UserCheck, input: MessageSquareText, steps: ListOrdered };

export function Node(props: NodeProps): ReactElement {
  const { node, counts, style } = props;
  const Icon = node.kind === 'task' && node.each ? Layers : ICONS[node.kind];
  const sources = style ? [] : sourcesOf(node);
  const notes = [...notesOf(node), ...(sources.length > 0 ? [`After ${sources.join(', ')}`] : [])];
  const unseen = unseenOf(node, counts, style !== undefined);
  return (
    <button
      type="button"
      className={styles.node}
      style={style}
      data-kind={node.kind}
      data-each={node.each && true}
      data-step={node.step_of && true}
      data-status={counts?.status}
      aria-pressed={props.isSelected}
      title={node.id}
      tabIndex={props.isTabStop ? 0 : -1}
      onClick={props.onPress}
    >
      <span className={styles.head}>
        <Icon aria-hidden />
        <span className={styles.name}>{node.id}</span>
        {counts && <span className={styles.status}>{counts.status}</span>}
      </span>
      {notes.map((note) => (
        <span key={note} className={styles.note}>
          {note}
        </span>
      ))}
      {counts && node.kind !== 'steps' && <Bar counts={counts} />}
      {unseen && <span className="visually-hidden">{unseen}</span>}
    </button>
  );
}

function Bar({ counts }: { counts: Counts }): ReactElement {
  const { total } = counts.tasks;
  return (
    <span className={styles.progress} title={sharesInWords(counts)}>
      <span className={styles.bar}>
        {sharesOf(counts).map(({ name, count }) => (
          <span key={name} data-share={name} style={{ width: `${(100 * count) / total}%` }} />
        ))}
      </span>
      {total > 0 && fractionOf(counts)}
    </span>
  );
}
