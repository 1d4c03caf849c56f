/** The loop ends the attempt as `blocked`. The reason begins with a name that programs can match. */
export class GiveUp extends Error {
  constructor(code: string, sentence: string) {
    super(`${code}: ${sentence}`);
  }
}
