/** Published after a publisher's items have been stored or edited, so that they get embedded. */
export function memoryTopic(publisherId: string): string {
  return `memory:${publisherId}`;
}
