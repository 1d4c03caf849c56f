// `final_output.remember.from`, against what the compose rules can put in the output.
import { quote, suggestion } from '../../../base/wording.js';
import { parseRule } from '../../model/compose-rules.js';
import type { Definition, Unsure } from '../../model/definition.js';
import type { ComposeRule } from '../../model/model.js';
import type { Findings } from '../findings.js';
import { describeTypes } from './follow.js';
import { ANYTHING, either, isNothing, listOf, NOTHING, type Outline } from './outline.js';
import { type Sources, unlessNothing } from './sources.js';

const AT = ['final_output', 'remember', 'from'];

export function checkRemember(
  { remember, composes = [] }: Unsure<Definition['final_output']>,
  sources: Sources,
  found: Findings,
): void {
  const from = remember?.from;
  const rules = composes.flatMap((written) => parseRule(written) ?? []);
  // A faulty rule may be the one that was meant to give it.
  if (!from || rules.length === 0 || rules.length < composes.length) return;
  const given = either(rules.map((rule) => givenBy(rule, from, sources)));
  const named = rules.flatMap((rule) =>
    rule.kind === 'spread'
      ? sources.output(rule.subtask).names.filter((name) => name.startsWith(rule.prefix))
      : rule.key,
  );
  const last = from.split('.').at(-1)!;
  const hint = named.includes(from) ? '' : suggestion(last, named);
  if (isNothing(given)) {
    const advice = `; add a rule such as ${quote(`${last}: <subtask>.${last}`)}`;
    found.error(AT, `no rule of composes gives the field ${quote(from)}${hint || advice}`);
  } else if (!given.types.includes('array')) {
    found.error(AT, `${quote(from)} is ${describeTypes(given)}, and never a list`);
  } else if (hint) {
    found.warn(AT, `no schema or rule names the field ${quote(from)}${hint}`);
  }
}

function givenBy(rule: ComposeRule, field: string, { output }: Sources): Outline {
  if (rule.kind === 'spread') {
    return field.startsWith(rule.prefix) ? output(rule.subtask).field(field) : NOTHING;
  }
  if (rule.key !== field) return NOTHING;
  if (rule.kind !== 'field') return listOf(ANYTHING);
  const whole = output(rule.subtask);
  return unlessNothing(rule.field === undefined ? whole : whole.field(rule.field));
}
