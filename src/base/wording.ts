const MAX_NAME = 64;
const MAX_CANDIDATES = 1000;

/** Someone's text in quotes, short enough for a message. */
export function quote(text: string): string {
  return `'${shorten(text, 130)}'`;
}

export function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length).toWellFormed()}…` : text;
}

/** "; did you mean 'x'?" for the known name nearest to a misspelt one; else nothing. */
export function suggestion(name: string, known: Iterable<string>): string {
  if (name.length > MAX_NAME) return '';
  const wanted = plain(name);
  let best: string | undefined;
  let bound = Math.min(3, Math.round(wanted.length / 3)) + 1;
  let tried = 0;
  for (const candidate of known) {
    if (++tried > MAX_CANDIDATES) break;
    if (candidate.length > MAX_NAME) continue;
    const distance = editDistance(wanted, plain(candidate), bound);
    if (distance < bound) [best, bound] = [candidate, distance];
  }
  return best === undefined ? '' : `; did you mean ${quote(best)}?`;
}

function plain(name: string): string {
  return name.toLowerCase().replace(/[-_ ]/g, '');
}

/** Levenshtein distance, or `bound` as soon as it cannot be less. */
function editDistance(a: string, b: string, bound: number): number {
  if (Math.abs(a.length - b.length) >= bound) return bound;
  let row = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min(next[j]! + 1, row[j + 1]! + 1, row[j]! + (a[i] === b[j] ? 0 : 1)));
    }
    if (Math.min(...next) >= bound) return bound;
    row = next;
  }
  return row[b.length]!;
}
