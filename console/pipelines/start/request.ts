// What a start sends, and what its refusals mean.
import type { JsonText } from '../../../src/base/json-text.js';
import { pointerTo } from '../../../src/base/pointer.js';
import {
  GatewayError,
  type PipelineStart,
  type Problem,
  RawJson,
  type SensitivityTag,
} from '../../../src/client/index.js';
import { withField } from '../../../src/tables/in/with-field.js';

/** As long as a gateway waits for a request to arrive. A minute is too short on a slow line. */
export const UPLOAD_MS = 300_000;

export interface Filled {
  path: string[];
  json: JsonText;
}

/** As `murmur run --input FORM --input NAME=@FILE` would send it. */
export function startOf(form: JsonText, files: Filled[], tags: SensitivityTag[]): PipelineStart {
  const input = files.reduce(
    (outer, { path, json }) => withField(outer, path, json, path.join('.')),
    form,
  );
  // With a list of tags, even an empty one, a key that looks sensitive is not let through unasked.
  return { initial_input: new RawJson(input), sensitivity_tags: tags };
}

export function problemsOf(error: unknown): Problem[] {
  return error instanceof GatewayError ? error.problems : [];
}

export function isWithin(path: string[], { pointer }: Problem): boolean {
  return `${pointer}/`.startsWith(`${pointerTo(path)}/`);
}
