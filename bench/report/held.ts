import { figure, type Finding } from './findings.js';

/** What a gateway holds: megabytes, and connections to Postgres. */
export interface Held {
  memory: number;
  connections: number;
}

/** What it costs a gateway to keep streams open. `open` names them. */
export function costOfOpen(open: string, before: Held, after: Held): Finding[] {
  return [
    {
      what: `${open}: added memory`,
      value: after.memory - before.memory,
      unit: 'MB',
      detail: `from ${figure(before.memory)} to ${figure(after.memory)} MB`,
      target: { atMost: 100 },
    },
    {
      what: `${open}: added Postgres connections`,
      value: after.connections - before.connections,
      unit: 'connections',
      detail: `from ${before.connections} to ${after.connections}`,
      // The pool may fill up, but no stream may hold one of its own.
      target: { atMost: 10 },
    },
  ];
}
