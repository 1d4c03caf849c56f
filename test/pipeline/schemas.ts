import { compileSchema } from '../../src/pipeline/schema/compile.js';
import { limits, lines, read } from './definitions.js';

const json = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value));

/** The problems of a value. A string stands for JSON text, in both arguments. */
export const check = (schema: unknown, value: unknown) =>
  lines(compileSchema(json(schema), limits).check(json(value)));

/** Reads a definition whose one subtask has this output schema, given as one line of YAML. */
export function register(schema: unknown, initialInput = '{}') {
  const reading = read(`id: sample
initial_input: ${initialInput}
subtasks:
  - id: a
    instructions: Do it.
    output_schema: ${json(schema)}
final_output: { composes: ['result: a.*'] }
`);
  const own = (problems: typeof reading.warnings) =>
    lines(problems).map((line) => line.replace('/subtasks/0/output_schema', ''));
  return {
    errors: reading.ok ? [] : own(reading.errors),
    warnings: own(reading.warnings),
    passes: (value: unknown) =>
      reading.ok &&
      reading.pipeline.subtasks.get('a')!.outputSchema.check(json(value)).length === 0,
  };
}
