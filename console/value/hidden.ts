// Characters that show as nothing, or that reorder their neighbours, could make a text read as
// something that it is not. They are written out instead.

const SUSPECT = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Default_Ignorable_Code_Point}\ufff9-\ufffb]/gu;
// Emoji, and scripts such as Persian and Devanagari, are spelt with joiners and selectors.
const JOINS =
  /[\p{Extended_Pictographic}\p{Emoji_Modifier}\p{M}]$|(?![\p{sc=Latn}\p{sc=Cyrl}])\p{L}$/u;

// A long gap makes a text seem to end, with the rest pushed out of sight. U+2800 is blank Braille.
const GAP = /[\s\u2800]{8,}/g;
const MOST_BLANK_LINES = 6;
const MOST_SPACES = 120;

/** What `revealed` writes in place of what it found. */
export const MARK = /(‹(?:U\+[0-9A-F]{4,6}|\d+ blank lines|\d+ spaces)›)/;

/** The text with each hidden character as `‹U+202E›`, and each long gap as `‹300 blank lines›`. */
export function revealed(text: string): string {
  const spelt = text.replace(SUSPECT, (char: string, at: number) => {
    if (isHonest(char, text, at)) return char;
    return `‹U+${char.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0')}›`;
  });
  return spelt.replace(GAP, (gap) => {
    const blankLines = gap.split('\n').length - 2;
    if (blankLines > MOST_BLANK_LINES) return `\n‹${blankLines} blank lines›\n`;
    return gap.replace(/[^\n]+/g, (run) =>
      run.length > MOST_SPACES ? `‹${run.length} spaces›` : run,
    );
  });
}

function isHonest(char: string, text: string, at: number): boolean {
  if (char === '\n' || char === '\t') return true;
  if (char === '\r') return text[at + 1] === '\n';
  const before = text.slice(Math.max(0, at - 2), at);
  if (char === '\u200c' || char === '\u200d') return JOINS.test(before);
  return (char === '\ufe0e' || char === '\ufe0f') && /\p{Emoji}$/u.test(before);
}

/** The first `length` characters, without half of a pair at the end. */
export function startOf(text: string, length: number): string {
  return text.length <= length ? text : text.slice(0, length).replace(/[\ud800-\udbff]$/, '');
}
