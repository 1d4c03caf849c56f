// What a JSON value says to a request for approval. What is unclear is never a yes.
import { entries, type JsonText } from '../../base/json-text.js';

export type Verdict = 'yes' | 'no' | 'unclear';

/** The output of an approval gate. */
export const APPROVED: JsonText = '{"approved":true}';
/** The output of a gate whose rejection does not fail the run. */
export const REJECTED: JsonText = '{"approved":false}';

const YES = /^(true|1|y|yes|ok|approved?|allow(ed)?|accept(ed)?|confirm(ed)?)$/i;
const NO = /^(false|0|n|no|deny|denied|reject(ed)?|refused?|declined?|cancel(l?ed)?|abort(ed)?)$/i;

// Fields that clients use in place of `approved`. Those of the last kind often hold something else.
const SAYS = /^((is_?)?approv(ed?|al)|allow(ed)?|accept(ed)?|confirm(ed)?|ok|decision|verdict)$/i;
const SAYS_THE_OPPOSITE = /^(deny|denied|reject(ed)?|refused|declined|cancell?ed)$/i;
const MAY_SAY = /^(action|status|answer|result)$/i;

const OPPOSITE = { yes: 'no', no: 'yes', unclear: 'unclear' } as const;

/** Undefined for a value that says nothing about it, such as null or `{comment}`. */
export function verdictOf(value: JsonText): Verdict | undefined {
  if (value === 'null') return undefined;
  const fields = entries(value);
  if (!fields) return verdictOfWord(value);
  const approved = fields
    .filter(([key]) => key === 'approved')
    .map(([, text]) => verdictOfWord(text));
  if (approved.length > 0 && approved.every((verdict) => verdict === 'no')) return 'no';
  const others = fields.flatMap(([key, text]) => verdictOfField(key, text) ?? []);
  // Beside `approved`, another field counts only where it plainly says yes or no.
  const counted = others.filter((verdict) => approved.length === 0 || verdict !== 'unclear');
  const verdicts = new Set([...approved, ...counted]);
  return verdicts.size > 1 ? 'unclear' : [...verdicts][0];
}

/** Whether a value may stand as an approval gate's output. Others read it, so no word will do. */
export function isApproval(output: JsonText): boolean {
  const approved = entries(output)?.findLast(([key]) => key === 'approved')?.[1] ?? output;
  return approved === 'true' && verdictOf(output) === 'yes';
}

function verdictOfField(key: string, text: JsonText): Verdict | undefined {
  const said = (): Verdict | undefined => (text[0] === '{' ? verdictOf(text) : verdictOfWord(text));
  if (SAYS.test(key)) return said() ?? 'unclear';
  if (text === 'null') return undefined;
  if (SAYS_THE_OPPOSITE.test(key)) return OPPOSITE[verdictOfWord(text)];
  const verdict = MAY_SAY.test(key) ? said() : undefined;
  return verdict === 'unclear' && text[0] !== '{' ? undefined : verdict;
}

function verdictOfWord(text: JsonText): Verdict {
  const word = text[0] === '"' ? (JSON.parse(text) as string).trim() : text;
  return YES.test(word) ? 'yes' : NO.test(word) ? 'no' : 'unclear';
}
