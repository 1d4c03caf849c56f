// What must outlast a reload of this tab, and nothing more. A browser may refuse to store it.

export function draftName(questionId: string): string {
  return `comment.${questionId}`;
}

export function readStored(name: string): string | undefined {
  try {
    return sessionStorage.getItem(`murmur.${name}`) ?? undefined;
  } catch {
    return undefined;
  }
}

/** An empty text is forgotten. */
export function store(name: string, text: string): void {
  try {
    if (text) sessionStorage.setItem(`murmur.${name}`, text);
    else sessionStorage.removeItem(`murmur.${name}`);
  } catch {
    // It is still on the page.
  }
}
