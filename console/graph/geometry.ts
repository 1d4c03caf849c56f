import type { Link } from './links.js';

export interface Point {
  x: number;
  y: number;
}

export interface Box extends Point {
  width: number;
  height: number;
}

export interface Arrow extends Link {
  points: Point[];
}

export interface Placed {
  width: number;
  height: number;
  boxes: Map<string, Box>;
  arrows: Arrow[];
}
