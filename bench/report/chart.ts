// A panel of bars for each comparison. It brings its own background, because a page's theme need
// not be the one that the browser reports to an image.
import { labelOf } from '../options.js';
import { figure, median, type Outcome } from './findings.js';
import type { Results } from './results.js';

type Panel = NonNullable<Outcome['series']>[number];

const MARGIN = 24;
const PANEL = { width: 440, height: 190 };
const BAR = { left: 112, longest: 240, height: 20, step: 29, top: 52 };

const STYLE = `
  svg { --paper: #fff; --edge: #d1d9e0; --ink: #1f2328; --soft: #59636e;
        --ours: #3b82f6; --peer: #b6bfc9; font: 14px system-ui, Helvetica, Arial, sans-serif }
  @media (prefers-color-scheme: dark) {
    svg { --paper: #0d1117; --edge: #3d444d; --ink: #f0f6fc; --soft: #9198a1; --peer: #565f6b }
  }
  text { fill: var(--ink) }
  .paper { fill: var(--paper); stroke: var(--edge) }
  .title { font-size: 15px; font-weight: 600 }
  .note { fill: var(--soft); font-size: 12px }
  .range { stroke: var(--ink); stroke-width: 1.2 }
  .bar { fill: var(--peer) }
  .ours .bar { fill: var(--ours) }
  .ours text { font-weight: 600 }`;

export function chart(results: Results): string {
  const drawn = Object.values(results).filter(({ series }) => series);
  const panels = drawn.flatMap(({ series }) => series!);
  if (panels.length === 0) throw new Error('Run three-step, fan-out or latency before --chart.');
  const notes = [
    'Bars are medians of alternating rounds; lines run from the least to the most.',
    'Only Murmur checks tokens and schemas, keeps an event log and signs its webhooks.',
    ...new Set(drawn.map(({ machine, caveat }) => (caveat ? `${machine}; ${caveat}` : machine))),
  ];
  const width = 2 * PANEL.width + MARGIN;
  const notesTop = MARGIN + Math.ceil(panels.length / 2) * PANEL.height;
  const height = notesTop + notes.length * 18 + 6;
  const size = `width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"`;
  const left = (at: number): number => MARGIN + (at % 2) * PANEL.width;
  const top = (at: number): number => MARGIN + Math.floor(at / 2) * PANEL.height;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" role="img" ${size}>`,
    '<title>Murmur beside three bare baselines</title>',
    `<style>${STYLE}\n</style>`,
    `<rect class="paper" x="0.5" y="0.5" width="${width - 1}" height="${height - 1}" rx="8"/>`,
    ...panels.flatMap((panel, at) => [
      `<g transform="translate(${left(at)} ${top(at)})">`,
      ...drawPanel(panel),
      '</g>',
    ]),
    ...notes.map((note, at) => text(note, MARGIN, notesTop + 6 + at * 18, 'class="note"')),
    '</svg>\n',
  ].join('\n');
}

function drawPanel({ what, unit, better, samples }: Panel): string[] {
  const most = Math.max(...Object.values(samples).flat());
  const x = (value: number): number => BAR.left + Math.round((value / most) * BAR.longest);
  const bars = Object.entries(samples).flatMap(([name, values], at) => {
    const top = BAR.top + at * BAR.step;
    const middle = top + BAR.height / 2;
    const [low, high] = [x(Math.min(...values)), x(Math.max(...values))];
    const length = Math.max(x(median(values)) - BAR.left, 1);
    const size = `width="${length}" height="${BAR.height}"`;
    return [
      name === 'murmur' ? '<g class="ours">' : '<g>',
      text(labelOf(name), 0, middle + 5),
      `<rect class="bar" x="${BAR.left}" y="${top}" ${size} rx="2"/>`,
      `<path class="range" d="M${low} ${middle - 4}v8m0 -4H${high}m0 -4v8"/>`,
      text(figure(median(values)), high + 8, middle + 5),
      '</g>',
    ];
  });
  return [
    text(what, 0, 14, 'class="title"'),
    text(`${unit}, ${better} is better`, 0, 34, 'class="note"'),
    ...bars,
  ];
}

function text(content: string, x: number, y: number, attributes = ''): string {
  const escaped = content.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return `<text x="${x}" y="${y}"${attributes && ` ${attributes}`}>${escaped}</text>`;
}
