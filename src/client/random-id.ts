/** A UUID. `crypto.randomUUID` is missing from a page that was served over plain HTTP. */
export function randomId(): string {
  const digit = (): number => crypto.getRandomValues(new Uint8Array(1))[0]! % 16;
  return 'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.replace(/[xy]/g, (place) =>
    (place === 'x' ? digit() : 8 + (digit() % 4)).toString(16),
  );
}
