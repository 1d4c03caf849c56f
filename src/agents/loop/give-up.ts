/** The loop ends the attempt as `blocked`. Its reason begins with a name to match on. */
export class GiveUp extends Error {
  constructor(code: string, sentence: string) {
    super(`${code}: ${sentence}`);
  }
}
