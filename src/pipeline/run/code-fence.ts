// Models write JSON as they would in a chat: in a Markdown code fence, or between backticks.

const OPENING = /^(?:`+|~{3,})/;

/** What may stand between the opening marks and the JSON: nothing, a language, or a line of info. */
const HEADINGS = [/^/, /^[ \t]*[a-z][\w+-]*/i, /^[ \t]*[a-z][^\n{[]*\n/i];

export function hasFence(text: string): boolean {
  return text.includes('```') || text.includes('~~~') || OPENING.test(text.trimStart());
}

/** The JSON in a text that is one fence and nothing else. As in Markdown, it need not be closed. */
export function fencedJson(text: string): string | undefined {
  const whole = text.trim();
  const opening = OPENING.exec(whole)?.[0];
  if (opening === undefined) return undefined;
  let end = whole.length;
  while (end > opening.length && whole[end - 1] === opening[0]) end--;
  const inside = whole.slice(opening.length, end);
  const headings = opening.length < 3 ? HEADINGS.slice(0, 1) : HEADINGS;
  const json = headings.map((heading) => inside.replace(heading, '')).find(isJson);
  // A number that was cut off is still a number, so only the closing marks show that it is whole.
  return end === whole.length && /\d$/.test(json ?? '') ? undefined : json;
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
