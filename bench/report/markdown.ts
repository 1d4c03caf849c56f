import { figure, type Finding, isMet, type Target } from './findings.js';
import type { Results } from './results.js';

const HEADING = ['Work', 'Result', 'Least to most', 'From', 'Target', 'Met'];

export function markdown(results: Results): string {
  const all = Object.values(results);
  const rows = all.flatMap(({ findings, caveat }) => findings.map((each) => row(each, caveat)));
  const tables = [[HEADING, ...rows], ...all.flatMap((result) => result.tables ?? [])];
  const notes = all.map(
    ({ machine, rounds, caveat }) => `${machine}; rounds: ${rounds}${caveat ? `; ${caveat}` : ''}.`,
  );
  return [...tables.map(table), ...new Set(notes)].join('\n\n');
}

function row({ what, value, unit, spread, detail, target }: Finding, caveat?: string): string[] {
  const verdict = target && (isMet(value, target) ? 'yes' : '**no**');
  return [
    what,
    `${figure(value)} ${unit}`,
    spread?.map(figure).join(' to ') ?? '',
    detail ?? '',
    target ? bound(target) : '',
    verdict && caveat ? `${verdict} (${caveat})` : (verdict ?? ''),
  ];
}

function bound(target: Target): string {
  return 'atLeast' in target ? `≥ ${figure(target.atLeast)}` : `≤ ${figure(target.atMost)}`;
}

function table([heading = [], ...rows]: string[][]): string {
  const widths = heading.map((title, at) =>
    Math.max(3, title.length, ...rows.map((cells) => cells[at]!.length)),
  );
  return [heading, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((cells) => `| ${cells.map((cell, at) => cell.padEnd(widths[at]!)).join(' | ')} |`)
    .join('\n');
}
