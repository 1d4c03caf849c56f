import { type ReactElement, useId } from 'react';
import styles from './graph.module.css';
import type { Arrow, Placed, Point } from './geometry.js';

export function Arrows({ placed, selected }: { placed: Placed; selected?: string }): ReactElement {
  const id = useId();
  const toneOf = ({ from, to, kind }: Arrow): string =>
    kind === 'redo' ? kind : from === selected || to === selected ? 'selected' : 'plain';
  return (
    <svg width={placed.width} height={placed.height} className={styles.arrows} aria-hidden="true">
      {['plain', 'selected', 'redo'].map((tone) => (
        <marker
          key={tone}
          id={id + tone}
          data-tone={tone}
          viewBox="0 0 8 8"
          refX="7.5"
          refY="4"
          markerWidth="8"
          markerHeight="8"
          markerUnits="userSpaceOnUse"
          orient="auto"
        >
          <polygon points="0 0.5 8 4 0 7.5" />
        </marker>
      ))}
      {placed.arrows.map((arrow) => (
        <path
          key={`${arrow.from} ${arrow.to}`}
          d={pathOf(arrow.points)}
          data-kind={arrow.kind}
          data-tone={toneOf(arrow)}
          markerEnd={`url(#${id}${toneOf(arrow)})`}
        />
      ))}
    </svg>
  );
}

/** A line through the first and last of the points, which bends around the others. */
function pathOf(points: Point[]): string {
  const at = ({ x, y }: Point): string => `${x.toFixed(1)} ${y.toFixed(1)}`;
  const bends = points.slice(1, -1).map((point, index) => {
    const next = points[index + 2]!;
    const isLast = index === points.length - 3;
    return `Q${at(point)} ${at(isLast ? next : { x: (point.x + next.x) / 2, y: (point.y + next.y) / 2 })}`;
  });
  return `M${at(points[0]!)}${bends.join('') || `L${at(points.at(-1)!)}`}`;
}
