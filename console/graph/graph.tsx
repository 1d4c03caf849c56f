import {
  type KeyboardEvent,
  type ReactElement,
  useEffect,
  useLayoutEffect,
  useMemo,
  useRef,
  useState,
} from 'react';
import type { GraphNode, PipelineGraph } from '../../src/client/index.js';
import { Button } from '../ui/button.js';
import { Arrows } from './arrows.js';
import type { Counts } from './facts.js';
import styles from './graph.module.css';
import { place } from './layout.js';
import { Node } from './node.js';
import { cardWidthFor } from './width.js';

export interface GraphProps {
  pipeline: PipelineGraph;
  counts?: readonly Counts[];
  selected?: string;
  /** Pressing the subtask that is selected gives undefined. */
  onSelect?: (id: string | undefined) => void;
}

/** Any smaller, and the notes cannot be read. */
const LEAST_SCALE = 0.8;
/** Laying out more would hold the page, and nobody could follow the arrows. */
const MOST_DRAWN = 150;

/** A diagram where it fits, running across or down, and otherwise a list. */
export function Graph({ pipeline, counts, selected, onSelect }: GraphProps): ReactElement {
  const { subtasks } = pipeline;
  const frame = useRef<HTMLDivElement>(null);
  const view = useRef<HTMLDivElement>(null);
  const [room, setRoom] = useState(0);
  useLayoutEffect(() => {
    const measure = (): void => setRoom(frame.current!.clientWidth - 34);
    const observer = new ResizeObserver(() =>
      requestAnimationFrame(() => frame.current && measure()),
    );
    observer.observe(frame.current!);
    measure();
    return () => observer.disconnect();
  }, []);

  const withBars = counts !== undefined;
  const layouts = useMemo(() => {
    if (subtasks.length > MOST_DRAWN) return [];
    const cards = { cardWidth: cardWidthFor(subtasks, withBars), withBars };
    return [true, false].map((across) => place(subtasks, across, cards));
  }, [subtasks, withBars]);
  const fitting = layouts.find(({ width }) => width * LEAST_SCALE <= room);
  const [wantsList, setWantsList] = useState<boolean>();
  const narrowest = layouts.toSorted((a, b) => a.width - b.width)[0];
  const placed = (wantsList ?? !fitting) ? undefined : (fitting ?? narrowest);

  const countsOf = new Map(counts?.map((it) => [it.id, it]));
  const stop = subtasks.some(({ id }) => id === selected) ? selected : subtasks[0]?.id;
  const nodeOf = (node: GraphNode): ReactElement => {
    const box = placed?.boxes.get(node.id);
    return (
      <Node
        key={node.id}
        node={node}
        counts={countsOf.get(node.id)}
        isSelected={node.id === selected}
        isTabStop={node.id === stop}
        onPress={() => onSelect?.(node.id === selected ? undefined : node.id)}
        style={box && { left: box.x, top: box.y, width: box.width, height: box.height }}
      />
    );
  };
  const isDrawn = placed !== undefined;
  useEffect(() => revealSelected(view.current!), [selected, isDrawn]);
  const zoom = placed && Math.max(LEAST_SCALE, Math.min(1, room / placed.width));
  return (
    <div ref={frame} className={styles.graph}>
      <div ref={view} className={styles.view}>
        <div
          role="toolbar"
          aria-label={`Subtasks of ${pipeline.id}; the arrow keys move between them`}
          className={placed ? styles.diagram : styles.list}
          style={placed && { width: placed.width, height: placed.height, zoom }}
          onKeyDown={moveFocus}
        >
          {subtasks.map(nodeOf)}
          {placed && <Arrows placed={placed} selected={selected} />}
        </div>
      </div>
      {narrowest && subtasks.length > 1 && (
        <div className={styles.foot}>
          <Button variant="plain" onClick={() => setWantsList(placed !== undefined)}>
            {placed ? 'Show as a list' : 'Show as a diagram'}
          </Button>
        </div>
      )}
    </div>
  );
}

/** Scrolls the graph only. `scrollIntoView` would move the page too. */
function revealSelected(view: HTMLElement): void {
  const node = view.querySelector('[aria-pressed="true"]')?.getBoundingClientRect();
  const { top, bottom, left, right, width, height } = view.getBoundingClientRect();
  if (!node || (node.bottom > top && node.top < bottom && node.right > left && node.left < right))
    return;
  view.scrollBy(node.left - left - width / 3, node.top - top - height / 3);
}

function moveFocus(event: KeyboardEvent<HTMLElement>): void {
  const nodes = [...event.currentTarget.querySelectorAll('button')];
  const at = nodes.findIndex((node) => node === event.target);
  const moves: Record<string, number> = {
    ArrowRight: at + 1,
    ArrowDown: at + 1,
    ArrowLeft: at - 1,
    ArrowUp: at - 1,
    Home: 0,
    End: nodes.length - 1,
  };
  const to = moves[event.key];
  if (to === undefined || event.altKey || event.metaKey) return;
  event.preventDefault();
  nodes[to]?.focus();
}
