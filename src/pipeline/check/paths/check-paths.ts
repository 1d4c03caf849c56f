// A path that finds nothing is no error in a run: a `var` gives null, and an input or a compose
// rule adds nothing. So a misspelt one can skip a gate unseen, unless it is warned of here.
import { OverBudget } from '../../../base/budget.js';
import { type Path, pointerTo, stepsOf } from '../../../base/pointer.js';
import { quote } from '../../../base/wording.js';
import { parseRule } from '../../model/compose-rules.js';
import type { Definition, SubtaskEntry, Unsure } from '../../model/definition.js';
import type { ComposeRule } from '../../model/model.js';
import type { Checking } from '../checking.js';
import { checkLiterals, checkProse } from '../placeholders.js';
import { checkReads } from './conditions.js';
import { describeTypes, FIELD, follow, POINTER } from './follow.js';
import { isNothing, type Outline, outline, withFields } from './outline.js';
import { type Sources, sourcesOf, unlessNothing } from './sources.js';

type Entry = Unsure<SubtaskEntry>;

interface Following extends Checking {
  sources: Sources;
}

// About one for each part of a schema that a step of a path looks at.
const STEPS = 1_000_000;

/** Warns of each `var`, `path`, `for_each` and compose rule that the schemas rule out. */
export function checkPaths(definition: Unsure<Definition>, checking: Checking): void {
  const sources = sourcesOf(definition.initial_input, checking.names, { left: STEPS });
  const following = { ...checking, sources };
  try {
    definition.subtasks?.forEach((entry, index) => {
      const at = ['subtasks', index];
      checkInputs(entry, at, following);
      checkConditions(entry, at, following);
      checkForEach(entry, at, following);
      checkTexts(entry, at, following);
    });
    definition.final_output?.composes?.forEach((written, index) => {
      const rule = parseRule(written);
      for (const doubt of rule ? doubtsAbout(rule, sources) : []) {
        if (doubt) checking.found.warn(['final_output', 'composes', index], doubt);
      }
    });
  } catch (error) {
    // A RangeError is a full stack, from a chain of thousands of references.
    if (!(error instanceof OverBudget || error instanceof RangeError)) throw error;
    checking.found.warn([], 'the schemas are too intricate to check every var and path against');
  }
}

function checkInputs(entry: Entry, at: Path, { sources, found, limits }: Following): void {
  entry.inputs?.forEach(({ from, path }, index) => {
    if (from === undefined || !path?.startsWith('/')) return;
    const nameOf = (taken: readonly string[]): string => quote(from + pointerTo(taken));
    const steps = stepsOf(path).slice(0, limits.depth + 1);
    const end = follow(sources.seenBy(entry, from), steps, POINTER, nameOf);
    if (typeof end === 'string') {
      found.warn([...at, 'inputs', index, 'path'], `never finds anything: ${end}`);
    }
  });
}

function checkConditions(entry: Entry, at: Path, following: Following): void {
  const { sources, names, found } = following;
  const check = (logic: object | undefined, place: Path, roots: () => Outline): void => {
    if (!logic) return;
    checkReads(logic, place, roots(), following);
    checkLiterals(logic, place, found);
  };
  // A first name that is none of these is an error already, so any other may be anything.
  const open = (known: string[], find: (name: string) => Outline): Outline =>
    outline({ types: ['object'], names: known, field: (name = '') => unlessNothing(find(name)) });

  check(entry.skip_if, [...at, 'skip_if'], () =>
    open(
      ['init', ...(names.parents.has(entry.id ?? '') ? ['item'] : []), ...names.entries.keys()],
      (name) => (name === 'item' ? sources.item(entry) : sources.seenBy(entry, name)),
    ),
  );
  entry.subcommands?.forEach((subcommand, index) => {
    const roots = (): Outline => {
      const parts = { args: sources.schema(subcommand.input_schema), input: sources.input(entry) };
      return open(Object.keys(parts), withFields(Object.entries(parts)).field);
    };
    for (const key of ['deny_if', 'ask_if'] as const) {
      check(subcommand[key], [...at, 'subcommands', index, key], roots);
    }
  });
}

function checkForEach({ id, spawns }: Entry, at: Path, { sources, found }: Following): void {
  if (id === undefined || spawns?.for_each === undefined) return;
  const doubt = doubtAboutField(id, spawns.for_each, true, sources);
  if (doubt) found.warn([...at, 'spawns', 'for_each'], `nothing is ever spawned: ${doubt}`);
}

function checkTexts(entry: Entry, at: Path, { sources, names, found }: Following): void {
  const isKnown = (name: string): boolean =>
    ['init', 'initial_input', 'input', 'inputs'].includes(name) ||
    names.entries.has(name) ||
    sources.input(entry).names.includes(name);
  checkProse(entry.instructions, [...at, 'instructions'], isKnown, found);
  entry.subcommands?.forEach(({ help }, index) => {
    checkProse(help, [...at, 'subcommands', index, 'help'], isKnown, found);
  });
}

function doubtsAbout(rule: ComposeRule, sources: Sources): (string | undefined)[] {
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

function doubtAboutField(
  id: string,
  field: string,
  wantsList: boolean,
  sources: Sources,
): string | undefined {
  const end = follow(sources.output(id), [field], FIELD, () => `the output of ${quote(id)}`);
  if (typeof end === 'string') return end;
  if (!wantsList || end.types.includes('array')) return undefined;
  return `${quote(`${id}.${field}`)} is ${describeTypes(end)}, and never a list`;
}

function doubtAboutSpread(id: string, prefix: string, sources: Sources): string | undefined {
  const output = sources.output(id);
  const name = `the output of ${quote(id)}`;
  if (!output.types.includes('object')) {
    return `${name} is ${describeTypes(output)}, and has no fields; write ${quote(`key: ${id}.*`)}`;
  }
  const candidates = [undefined, ...output.names.filter((field) => field.startsWith(prefix))];
  if (prefix === '' || candidates.some((field) => !isNothing(output.field(field))))
    return undefined;
  return `${name} allows no field that begins with ${quote(prefix)}`;
}
