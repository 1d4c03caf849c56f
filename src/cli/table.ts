import { printable } from '../base/terminal.js';

export type Cell = string | number | boolean | null | undefined;

/** Aligned columns under a line of headings. No cell can steer the terminal or break a line. */
export function formatTable(headings: string[], rows: Cell[][]): string {
  const lines = [headings, ...rows].map((row) => row.map((cell) => printable(String(cell ?? '-'))));
  const widths = headings.map((_, column) =>
    lines.reduce((widest, line) => Math.max(widest, widthOf(line[column] ?? '')), 0),
  );
  const pad = (cell: string, column: number): string =>
    cell + ' '.repeat(Math.max(0, (widths[column] ?? 0) - widthOf(cell)));
  return lines.map((line) => line.map(pad).join('  ').trimEnd()).join('\n');
}

export function printTable(headings: string[], rows: Cell[][]): void {
  process.stdout.write(`${formatTable(headings, rows)}\n`);
}

const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}]/gu;

/** In terminal cells, near enough: East Asian letters and emoji take two, combining marks none. */
function widthOf(text: string): number {
  return [...text.replace(/[\p{M}\p{Cf}]/gu, '').replace(WIDE, '..')].length;
}
