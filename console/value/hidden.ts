// Characters that show as nothing, or that reorder their neighbours, could make a text read as
// something that it is not. They are written out instead.

const SUSPECT = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Default_Ignorable_Code_Point}\ufff9-\ufffb]/gu;
// Emoji, and scripts such as Persian and Devanagari, are spelt with joiners and selectors.
const JOINS =
  /[\p{Extended_Pictographic}\p{Emoji_Modifier}\p{M}]$|(?![\p{sc=Latn}\p{sc=Cyrl}])\p{L}$/u;

/** The text with each hidden character as `‹U+202E›`. */
export function revealed(text: string): string {
  return text.replace(SUSPECT, (char: string, at: number) => {
    if (isHonest(char, text, at)) return char;
    return `‹U+${char.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0')}›`;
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
