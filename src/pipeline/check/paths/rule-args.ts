// The `args` of rules and reminders, against the `input_schema` of the subcommand that they name.
import { quote, suggestion } from '../../../base/wording.js';
import type { Findings } from '../findings.js';
import { callPatternsIn } from '../kit.js';
import type { Placed } from '../names.js';
import { isNothing, type Outline } from './outline.js';
import type { Sources } from './sources.js';

export function checkRuleArgs({ entry, at }: Placed, sources: Sources, found: Findings): void {
  const declared = [entry, ...(entry.steps ?? [])].flatMap((it) => it?.subcommands ?? []);
  for (const { pattern, at: place } of callPatternsIn(entry, at)) {
    const named = declared.filter(({ name }) => name === pattern.tool);
    const args = sources.schema(named.length === 1 ? named[0]!.input_schema : undefined);
    for (const path of Object.keys(pattern.args ?? {})) {
      const doubt = doubtAbout(path, args);
      if (doubt) found.warn([...place, 'args', path], doubt);
    }
  }
}

function doubtAbout(path: string, args: Outline): string | undefined {
  const [first = '', ...rest] = path.split('.');
  if (first === '*' || args.names.includes(first) || args.names.includes(path)) return undefined;
  // As a `var` of `deny_if` is written.
  if (first === 'args' && rest.length > 0) {
    return `is read within the call's args; did you mean ${quote(rest.join('.'))}?`;
  }
  const hint = suggestion(first, args.names);
  if (!hint && !isNothing(args.field(first))) return undefined;
  return `the subcommand's input_schema names no ${quote(first)}${hint}`;
}
