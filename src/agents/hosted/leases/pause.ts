/**
 * Thrown through the loop by whatever has to wait for long. The task then leaves its worker, with
 * its claim and its transcript kept, and is taken up again once the wait is over.
 */
export class Pause extends Error {
  constructor(
    /** An ask is decided, a child run has ended, a stalled run is resumed, or a cap has room. */
    readonly until: 'decided' | 'ended' | 'resumed' | 'has_room',
    /** Of that ask, run or cap. */
    readonly id: string,
  ) {
    super(`The task waits for ${id}.`);
  }
}
