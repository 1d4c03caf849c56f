import { type JsonText, members, textAt } from '../../src/base/json-text.js';
import type { Client, DecisionFilter, OpenQuestion } from '../../src/client/index.js';
import { textIn, textsIn } from '../value/json.js';

/** An open question, with its documents as the text that they came in. */
export interface Question extends Omit<OpenQuestion, 'input' | 'args' | 'output_schema'> {
  /** What is to be judged: a gate's input, or an ask's arguments. */
  document?: JsonText;
  /** The same, of the revision that was sent back. */
  earlier?: JsonText;
  schema?: JsonText;
  /** False if a list left some of it out. It cannot be answered until it has been read whole. */
  isWhole: boolean;
}

/** The oldest open questions, as they were at one moment. */
export interface Reading {
  questions: Question[];
  total: number;
  isTotalCapped: boolean;
  hasMore: boolean;
}

const LARGEST_PAGE = 200;

export async function readQuestions(
  client: Client,
  filter: DecisionFilter,
  count: number,
): Promise<Reading> {
  const questions: Question[] = [];
  for (let cursor: string | undefined; ;) {
    const limit = Math.min(count - questions.length, LARGEST_PAGE);
    const page = await client.decisions.list({ ...filter, limit, cursor });
    const texts = textsIn(page, 'items');
    questions.push(...page.items.map((item, at) => questionOf(item, texts[at]!)));
    cursor = page.next_cursor ?? undefined;
    if (cursor !== undefined && questions.length < count) continue;
    const { total, total_capped: isTotalCapped } = page;
    return { questions, total, isTotalCapped, hasMore: cursor !== undefined };
  }
}

export async function readWhole(client: Client, id: string): Promise<Question> {
  const item = await client.decisions.get(id);
  return questionOf(item, textIn(item)!);
}

function questionOf(item: OpenQuestion, text: JsonText): Question {
  const fields = members(text)!;
  return {
    ...item,
    document: fields.get(item.kind === 'ask' ? 'args' : 'input'),
    earlier: textAt(fields.get('previous') ?? '{}', ['input']),
    schema: fields.get('output_schema'),
    isWhole: !item.truncated && !item.previous?.truncated,
  };
}
