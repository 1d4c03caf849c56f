// What an answer from a chat means to the question that it answers. What is unclear decides nothing.
import { MurmurError } from '../../base/errors.js';
import { compact, type JsonText, members, objectOf } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { verdictOf } from '../../pipeline/run/approval.js';
import { fencedJson, isJson } from '../../pipeline/run/code-fence.js';
import { requireDepth, unquote } from '../../pipeline/run/stringified.js';
import type { Schema } from '../../pipeline/schema/compile.js';
import { type Action, actionOf, type Decision } from '../../runs/decisions/decision.js';
import type { SentAnswer } from './request.js';

export type Meaning = Decision & { action: Action };

/** May check a schema, which can be slow. */
export function meaningOf(answer: SentAnswer, asker: Subtask | 'ask', limits: Limits): Meaning {
  const { approved, value, text } = answer;
  const comment = answer.comment ? JSON.stringify(answer.comment) : undefined;
  const decision = { comment, payloadPointer: '' };
  const takesInput = asker !== 'ask' && asker.gate!.kind === 'input';
  if (approved === false) {
    return { ...decision, action: 'reject', payload: takesInput ? undefined : value };
  }
  if (takesInput) {
    const payload = value ?? (text?.trim() ? inputIn(text, asker.outputSchema, limits) : undefined);
    if (payload !== undefined) return { ...decision, action: 'submit_input', payload };
    throw unclear(`This question takes a value: answer it with JSON that fits its schema.`);
  }
  const said = value ?? (text === undefined ? 'null' : wordIn(text, limits));
  const payload = said.startsWith('"{')
    ? requireDepth('The answer', unquote(said) ?? said, limits)
    : said;
  if (!approved && (verdictOf(payload) ?? 'unclear') === 'unclear') {
    throw unclear('This question takes a yes or a no, or {"approved": true or false}.');
  }
  const action = actionOf(
    { ...decision, action: approved ? 'approve' : 'resume', payload },
    'approval',
  );
  return { ...decision, action, payload };
}

function unclear(message: string): MurmurError {
  return new MurmurError('invalid', 'answer_unclear', `Nothing was decided. ${message}`);
}

function jsonIn(text: string, limits: Limits): JsonText | undefined {
  const json = isJson(text) ? text : fencedJson(text);
  return json === undefined ? undefined : requireDepth('The answer', compact(json), limits);
}

/** "Yes." is a yes. "Yes, but only half" is not. */
function wordIn(text: string, limits: Limits): JsonText {
  return jsonIn(text, limits) ?? JSON.stringify(text.trim().replace(/[.!]{1,3}$/, ''));
}

/** The first reading that fits. If none does, the likeliest, so that its errors help. */
function inputIn(text: string, schema: Schema, limits: Limits): JsonText | undefined {
  const json = jsonIn(text.trim(), limits);
  const whole = [json, JSON.stringify(text.trim())].filter((it) => it !== undefined);
  const field = onlyField(schema.text);
  // An object is meant as the whole answer, whatever is wrong with it.
  const inField =
    field === undefined || json?.startsWith('{')
      ? []
      : whole.toReversed().map((it) => objectOf([[field, it]]));
  const fitting = [...inField, ...whole].find((it) => schema.check(it).length === 0);
  const wantsObject = members(schema.text)?.get('type') === '"object"';
  return fitting ?? inField[0] ?? (wantsObject ? json : whole[0]);
}

/** The one field that an answer needs, or else the one that it may have. */
function onlyField(schema: JsonText): string | undefined {
  const keywords = members(schema);
  const required: unknown = JSON.parse(keywords?.get('required') ?? '[]');
  const needed = Array.isArray(required) ? (required as string[]) : [];
  const fields =
    needed.length > 0 ? needed : [...(members(keywords?.get('properties') ?? '{}')?.keys() ?? [])];
  return fields.length === 1 ? fields[0] : undefined;
}
