// The progress of a `murmur run`. It goes to standard error, which leaves the output on its own.
import { tell } from '../arguments.js';
import { barDisplay, type Display, plainDisplay } from '../runs/displays.js';

export interface Screen extends Display {
  /** Clears the bars, says `lines`, and holds back all else until `talk` has ended. */
  aside<Answer>(lines: string[], talk: () => Promise<Answer>): Promise<Answer>;
}

export function createScreen(): Screen {
  const { stderr, env } = process;
  const hasBars = stderr.isTTY && env.TERM !== 'dumb';
  const display = hasBars ? barDisplay(stderr) : plainDisplay((lines) => lines.forEach(tell));
  let heldBack: string[] | undefined;
  return {
    say: (lines) => (heldBack ? void heldBack.push(...lines) : display.say(lines)),
    note: (subtaskId, text) => (heldBack ? undefined : display.note(subtaskId, text)),
    show: (run) => display.show(run),
    async aside(lines, talk) {
      display.show({ subtasks: [] });
      display.say(['', ...lines]);
      const held: string[] = (heldBack = []);
      try {
        return await talk();
      } finally {
        heldBack = undefined;
        display.say(held);
      }
    },
  };
}
