/** Signs its holder in. A browser sends no fragment, so the token reaches no server's log. */
export function consoleLink(url: string, token: string, page = ''): string {
  // A terminal ends a link at the marks that `encodeURIComponent` leaves.
  const escaped = encodeURIComponent(token).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16)}`,
  );
  return `${url}/console${page}#token=${escaped}`;
}
