// Compose rules that the schemas leave nothing to read.
import { quote } from '../../../base/wording.js';
import type { ComposeRule } from '../../model/model.js';
import { describeTypes, FIELD, follow } from './follow.js';
import { isNothing } from './outline.js';
import type { Sources } from './sources.js';

export function doubtsAbout(rule: ComposeRule, sources: Sources): (string | undefined)[] {
  switch (rule.kind) {
    case 'all':
      return [];
    case 'spread':
      return [doubtAboutSpread(rule.subtask, rule.prefix, sources)];
    case 'field':
      return [rule.field && doubtAboutField(rule.subtask, rule.field, false, sources)];
    case 'zip':
      return [doubtAboutField(rule.subtask, rule.list, true, sources)];
    case 'flatten':
      return rule.subtasks.map((id) => doubtAboutField(id, rule.field, true, sources));
  }
}

export function doubtAboutField(
  id: string,
  field: string,
  wantsList: boolean,
  sources: Sources,
): string | undefined {
  const end = follow(sources.output(id), [field], FIELD, () => nameOf(id));
  if (typeof end === 'string') return end;
  if (!wantsList || end.types.includes('array')) return undefined;
  return `${quote(`${id}.${field}`)} is ${describeTypes(end)}, and never a list`;
}

function doubtAboutSpread(id: string, prefix: string, sources: Sources): string | undefined {
  const output = sources.output(id);
  const name = nameOf(id);
  if (!output.types.includes('object')) {
    return `${name} is ${describeTypes(output)}, and has no fields; write ${quote(`key: ${id}.*`)}`;
  }
  const candidates = [undefined, ...output.names.filter((field) => field.startsWith(prefix))];
  if (prefix === '' || candidates.some((field) => !isNothing(output.field(field))))
    return undefined;
  return `${name} allows no field that begins with ${quote(prefix)}`;
}

function nameOf(id: string): string {
  return id === 'init' ? "the run's input" : `the output of ${quote(id)}`;
}
