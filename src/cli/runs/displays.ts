import type { WriteStream } from 'node:tty';
import { printable } from '../../base/terminal.js';
import type { Run, SubtaskProgress } from '../../client/index.js';
import { printLines } from '../client-action.js';
import { countsOf } from './wording.js';

export interface Display {
  /** Lines that stay. */
  say(lines: string[]): void;
  /** What an agent last reported on a subtask. A fragment is not worth a line of its own. */
  note(subtaskId: string, text: string, isFragment?: boolean): void;
  show(run: Pick<Run, 'subtasks'>): void;
}

export const SILENT: Display = { say() {}, note() {}, show() {} };

/** For a pipe or a log: one line for each change. */
export function plainDisplay(say = printLines): Display {
  const told = new Map<string, string>();
  return {
    say,
    note: (subtaskId, text, isFragment) => say(isFragment ? [] : [`${subtaskId}: ${text}`]),
    show({ subtasks }) {
      for (const subtask of subtasks) {
        const line = `${subtask.id}: ${countsOf(subtask)}`;
        if (subtask.status !== 'pending' && told.get(subtask.id) !== line) say([line]);
        told.set(subtask.id, line);
      }
    },
  };
}

const BAR_CELLS = 20;
const NOTE_LENGTH = 500;

/** For a terminal: a bar per subtask, drawn again below whatever is said. */
export function barDisplay(terminal: WriteStream): Display {
  const notes = new Map<string, string>();
  let subtasks: SubtaskProgress[] = [];
  let drawn = 0;

  function draw(above: string[]): void {
    const rows = Math.max((terminal.rows || 24) - 1, 2);
    const lines = barLines(subtasks, notes, rows).map((line) =>
      clip(printable(line), terminal.columns || 80),
    );
    const text = (all: string[]): string => all.map((line) => `${printable(line)}\n`).join('');
    // With wrapping off, each bar is one row however wide its text, so the next draw can find it.
    const erase = drawn > 0 ? `\r\x1b[${drawn}A\x1b[J` : '';
    terminal.write(`${erase}${text(above)}\x1b[?7l${text(lines)}\x1b[?7h`);
    drawn = lines.length;
  }

  return {
    say: draw,
    note: (subtaskId, text) => void notes.set(subtaskId, text.slice(0, NOTE_LENGTH)),
    show(run) {
      subtasks = run.subtasks;
      draw([]);
    },
  };
}

function clip(line: string, columns: number): string {
  const characters = [...line];
  return characters.length <= columns ? line : `${characters.slice(0, columns - 1).join('')}…`;
}

/** Where they do not all fit, those under way come first. */
function barLines(all: SubtaskProgress[], notes: Map<string, string>, rows: number): string[] {
  const rank = ({ status }: SubtaskProgress): number =>
    status === 'done' || status === 'skipped' ? 2 : status === 'pending' ? 1 : 0;
  const fits = all.length <= rows;
  const shown = fits ? all : all.toSorted((a, b) => rank(a) - rank(b)).slice(0, rows - 1);
  const width = Math.max(0, ...shown.map(({ id }) => id.length));
  const lines = shown.map((subtask) => {
    const { total, done, skipped, claimed } = subtask.tasks;
    const share = total > 0 ? (done + skipped) / total : Number(rank(subtask) === 2);
    const bar = '█'.repeat(Math.floor(share * BAR_CELLS)).padEnd(BAR_CELLS, '░');
    const note = claimed > 0 ? (notes.get(subtask.id) ?? '') : '';
    return `${subtask.id.padEnd(width)}  ${bar}  ${countsOf(subtask)}  ${note}`.trimEnd();
  });
  return fits ? lines : [...lines, `and ${all.length - shown.length} more`];
}
