/**
 * Thrown through the loop by whatever has to wait for long. The task then leaves its worker, with
 * its claim and its transcript kept, and is taken up again once the wait is over.
 */
export class Pause extends Error {
  constructor(
    /** An ask's decision, the end of a child run, or the resume of a run that is stalled. */
    readonly until: 'decided' | 'ended' | 'resumed',
    /** Of that ask or run. */
    readonly id: string,
  ) {
    super(`The task waits until ${id} has ${until === 'ended' ? '' : 'been '}${until}.`);
  }
}
