// What must outlast a reload of this tab, and nothing more. A browser may refuse to store it.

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

/** Forgets all whose names start so. */
export function forgetStored(start: string): void {
  try {
    const keys = Object.keys(sessionStorage).filter((key) => key.startsWith(`murmur.${start}`));
    keys.forEach((key) => sessionStorage.removeItem(key));
  } catch {
    // Then nothing was stored.
  }
}
