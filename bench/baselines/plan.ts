// The two pipelines of the benchmark as plain code, which is all that a baseline knows of them.

export interface Run {
  id: string;
  pipeline: string;
  input: object;
}

/** The tasks of one subtask, by their inputs. */
export interface Stage {
  subtask: string;
  inputs: object[];
}

export interface FinishedStage {
  subtask: string;
  outputs: object[];
}

export const CLAIM_TTL_MS = 600_000;

export function firstStage({ pipeline, input }: Run): Stage {
  return { subtask: pipeline === 'fan-out' ? 'split' : 'draft', inputs: [input] };
}

export function after(run: Run, { subtask, outputs }: FinishedStage): Stage | { output: object } {
  const output = outputs[0]!;
  switch (subtask) {
    case 'draft':
      return { subtask: 'review', inputs: [{ ...run.input, draft: output }] };
    case 'review':
      return { subtask: 'publish', inputs: [{ ...run.input, review: output }] };
    case 'split': {
      const { items } = output as { items: number[] };
      return { subtask: 'square', inputs: items.map((item) => ({ item })) };
    }
    case 'square':
      return { output: { results: outputs } };
    default:
      return { output };
  }
}
