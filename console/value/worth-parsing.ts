const HAS_MARKUP = /^ {0,3}(#{1,6} |[-*+>] |\d+[.)] |```|\|)|\*\*\S|`[^`\n]+`|\]\(|https?:\/\//m;
const LONGEST = 50_000;

// The parser's time grows with the square of each of these: a link that ends in 48,000 brackets
// takes it half a minute.
const DEEP_LINE = /^[ \t>*+\d.)-]{60,}?[^\s-]/m;
const LONG_WORD = /(?<!\S)\S{600}/;
const MOST: [RegExp, number][] = [
  [/[*_~`]/g, 800],
  [/[[\]]/g, 400],
  [/[|<\n]/g, 1500],
];

/** Whether a text has Markdown in it, and can be parsed without holding up the page. */
export function isWorthParsing(text: string): boolean {
  if (text.length > LONGEST || !HAS_MARKUP.test(text)) return false;
  if (DEEP_LINE.test(text) || LONG_WORD.test(text)) return false;
  return MOST.every(([marks, most]) => (text.match(marks)?.length ?? 0) <= most);
}
