// What a `decision_webhook` is sent. With the most questions there can be, it stays under 1 MB.
import { type JsonText, toJson } from '../../../base/json-text.js';
import { cut } from '../../../redaction/mask.js';
import { linkFrom } from '../../../tenants/decision-links.js';
import type { Question } from '../../views/awaiting.js';

export interface Heading {
  id: string;
  run_id: string;
  pipeline_id: string;
  pipeline_version: number;
}

// The questions share this much room for their words and documents. A link shows all the rest.
const ROOM_BYTES = 512 * 1024;
const LARGEST_SHARE_BYTES = 16 * 1024;

const NO_ADDRESS =
  'The worker has no MURMUR_PUBLIC_URL, so each url is null: set it, ' +
  "or put the gateway's address before each path.";

/** `address` is where people reach a gateway, if that is known. */
export function deliveryBody(
  heading: Heading,
  questions: Question[],
  seed: string,
  address: string | undefined,
): JsonText {
  const share = Math.min(Math.floor(ROOM_BYTES / questions.length), LARGEST_SHARE_BYTES);
  const urlOf = (path: string): string | null => (address === undefined ? null : address + path);
  return toJson({
    type: 'questions.opened',
    ...heading,
    inbox_url: urlOf('/console/inbox'),
    warning: address === undefined ? NO_ADDRESS : undefined,
    questions: questions.map((question) => {
      const { target_id, kind, subtask_id, index, revision, expires_at, subcommand } = question;
      const path = `/console/decide#${linkFrom(seed, target_id).secret}`;
      const place = { target_id, kind, subtask_id, index, revision, expires_at, subcommand };
      return { ...place, url: urlOf(path), path, ...within(share, question) };
    }),
  });
}

/** The words get up to half. A document is whole or left out, since a part of one can mislead. */
function within(
  bytes: number,
  { question, input, args }: Question,
): Pick<Question, 'question' | 'input' | 'args' | 'truncated'> {
  const words = cutAsJson(question, Math.floor(bytes / 2));
  const document = input ?? args;
  const fits = document && Buffer.byteLength(document.text) <= bytes - jsonBytes(words);
  return {
    question: words,
    ...(fits && { input, args }),
    truncated: !fits || words !== question || undefined,
  };
}

function cutAsJson(text: string, bytes: number): string {
  for (let room = bytes; ; room = Math.floor(room * 0.8)) {
    const start = cut(text, room).text;
    if (jsonBytes(start) <= bytes) return start;
  }
}

function jsonBytes(text: string): number {
  return Buffer.byteLength(JSON.stringify(text));
}
