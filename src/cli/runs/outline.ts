// JSON for a person to read: a field to a line, and text as it was written.
import { elements, type JsonText, members, stringIn } from '../../base/json-text.js';

/** How much of one document is shown. */
export interface Room {
  lines: number;
  characters: number;
}

export const SOME: Room = { lines: 60, characters: 6000 };
export const ALL: Room = { lines: Infinity, characters: Infinity };

export interface Outline {
  lines: string[];
  /** The room ran out, so the last line says "…". */
  isCut: boolean;
}

/** `name: value`, or with no name the fields of an object, indented by two. */
export function outline(name: string | undefined, text: JsonText, room: Room): Outline {
  const lines: string[] = [];
  let characters = room.characters;
  const bare = name === undefined && text.startsWith('{');
  for (const line of bare ? partLines(text, '  ') : valueLines(`${name ?? 'input'}:`, text, '  ')) {
    if (lines.length >= room.lines) return { lines: [...lines, '  …'], isCut: true };
    if (line.length > characters) {
      return {
        lines: [...lines, `${line.slice(0, characters).replace(/\p{Surrogate}$/u, '')}…`],
        isCut: true,
      };
    }
    lines.push(line);
    characters -= line.length;
  }
  return { lines, isCut: false };
}

function* valueLines(label: string, text: JsonText, margin: string): Generator<string> {
  if (/^[[{]\s*[^\s\]}]/.test(text)) {
    yield margin + label;
    yield* partLines(text, `${margin}  `);
    return;
  }
  const value = stringIn(text);
  if (!value?.includes('\n')) {
    yield `${margin}${label} ${value !== undefined && isPlain(value) ? value : text}`;
    return;
  }
  // The bar keeps a line of someone's text from passing for a field, or for a command of ours.
  yield margin + label;
  for (const line of value.split(/\r?\n/)) yield `${margin}  | ${line.replaceAll('\t', '    ')}`;
}

function* partLines(text: JsonText, margin: string): Generator<string> {
  for (const [key, field] of members(text) ?? []) {
    const label = /^[\p{L}\p{N}_]([\p{L}\p{M}\p{N}_ .-]*)$/u.test(key) ? key : JSON.stringify(key);
    yield* valueLines(`${label}:`, field, margin);
  }
  for (const element of elements(text) ?? []) yield* valueLines('-', element, margin);
}

/** Text keeps its quotes where it would otherwise read as nothing, or as another kind of value. */
function isPlain(value: string): boolean {
  return (
    value === value.trim() && !/^(|true|false|null|\{\}|\[\]|".*|-?\d[\d.eE+-]*)$/s.test(value)
  );
}
