import type { Checking } from './checking.js';
import { parseRule, RULE_FORMS, subtasksIn, type WrittenRule } from '../model/compose-rules.js';
import type { ComposeRule } from '../model/model.js';
import type { Path } from '../../base/pointer.js';
import { quote } from '../../base/wording.js';

export function checkRule(written: WrittenRule, at: Path, checking: Checking): void {
  const { found, names } = checking;
  const rule = parseRule(written);
  if (!rule) {
    const text = typeof written === 'string' ? written : JSON.stringify(written);
    return found.error(at, `${quote(text)} is not a rule; write ${RULE_FORMS}`);
  }
  const unknown = subtasksIn(rule).filter((id) => !names.exists(id, at));
  if (unknown.length > 0) return;
  if (rule.kind === 'all' && !names.parents.has(rule.template)) {
    const instead = quote(`${rule.key}: ${rule.template}.*`);
    found.error(at, `${quote(rule.template)} is not a template; write ${instead}`);
  }
  const doubt = doubtAbout(rule, checking);
  if (doubt) found.warn(at, doubt);
}

/** A rule that works, but hardly as its author meant. */
function doubtAbout(rule: ComposeRule, { names }: Checking): string | undefined {
  if (rule.kind === 'all' || rule.kind === 'flatten') return undefined;
  const id = rule.subtask;
  if (rule.kind === 'zip') {
    const parent = names.parents.get(rule.template);
    if (parent?.id === id && parent.spawns?.for_each === rule.list) return undefined;
    const list = quote(`${id}.${rule.list}`);
    return `${quote(rule.template)} is not spawned for ${list}, so they are paired by position`;
  }
  if (names.parents.has(id)) {
    const instead = quote(`${rule.kind === 'field' ? rule.key : 'key'}: ${id}[*]`);
    return `reads only the first task of the template ${quote(id)}; for all, write ${instead}`;
  }
  return undefined;
}
