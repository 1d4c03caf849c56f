// A path that finds nothing is no error in a run: a `var` gives null, and an input or a compose
// rule adds nothing. So a misspelt one can skip a gate unseen, unless it is warned of here.
import { OverBudget } from '../../../base/budget.js';
import { type Path, pointerTo, stepsOf } from '../../../base/pointer.js';
import { quote } from '../../../base/wording.js';
import { parseRule } from '../../model/compose-rules.js';
import { conditionsIn, type Definition, type Unsure } from '../../model/definition.js';
import type { Checking } from '../checking.js';
import { elementName, type Placed } from '../names.js';
import { checkLiterals, checkProse } from '../placeholders.js';
import { checkReads } from './conditions.js';
import { follow, POINTER } from './follow.js';
import { doubtAboutList } from './lists.js';
import { type Outline, outline, withFields } from './outline.js';
import { checkRemember } from './remember.js';
import { checkRuleArgs } from './rule-args.js';
import { doubtAboutField, doubtsAbout } from './rules.js';
import { type Sources, sourcesOf, unlessNothing } from './sources.js';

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
    checkRemember(definition.final_output ?? {}, sources, checking.found);
    for (const placed of checking.names.placed) {
      checkInputs(placed, following);
      checkConditions(placed, following);
      checkLists(placed, following);
      checkTexts(placed, following);
      checkRuleArgs(placed, sources, checking.found);
    }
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

function checkInputs(placed: Placed, { sources, found, limits }: Following): void {
  const { entry, at } = placed;
  entry.inputs?.forEach(({ from, path }, index) => {
    if (from === undefined || !path?.startsWith('/')) return;
    const nameOf = (taken: readonly string[]): string => quote(from + pointerTo(taken));
    const steps = stepsOf(path).slice(0, limits.depth + 1);
    const end = follow(sources.seenBy(placed, from), steps, POINTER, nameOf);
    if (typeof end === 'string') {
      found.warn([...at, 'inputs', index, 'path'], `never finds anything: ${end}`);
    }
  });
}

function checkConditions(placed: Placed, following: Following): void {
  const { entry, at } = placed;
  const { sources, names, found } = following;
  const check = (logic: object | undefined, place: Path, roots: () => Outline): void => {
    if (!logic) return;
    checkReads(logic, place, roots(), following);
    checkLiterals(logic, place, found);
  };
  // A first name that is none of these is an error already, so any other may be anything.
  const open = (known: string[], find: (name: string) => Outline): Outline =>
    outline({ types: ['object'], names: known, field: (name = '') => unlessNothing(find(name)) });

  const element = names.isFanOut(entry.id ?? '') ? ['item', elementName(placed) ?? 'item'] : [];
  for (const { logic, at: key } of conditionsIn(entry)) {
    check(logic, [...at, ...key], () =>
      open(['init', ...element, ...names.byId.keys()], (name) => {
        if (element.includes(name)) return sources.item(placed);
        return name === entry.id ? sources.output(name) : sources.seenBy(placed, name);
      }),
    );
  }
  entry.subcommands?.forEach((subcommand, index) => {
    const roots = (): Outline => {
      const parts = { args: sources.schema(subcommand.input_schema), input: sources.input(placed) };
      return open(Object.keys(parts), withFields(Object.entries(parts)).field);
    };
    for (const key of ['deny_if', 'ask_if'] as const) {
      check(subcommand[key], [...at, 'subcommands', index, key], roots);
    }
  });
}

function checkLists(placed: Placed, { sources, names, found }: Following): void {
  const { entry, at } = placed;
  const own = placed.step ? undefined : doubtAboutList(entry, names, sources);
  if (own) found.warn([...at, 'for_each'], own);
  const { id, spawns, steps } = entry;
  if (id === undefined || spawns?.for_each === undefined || steps) return;
  const doubt = doubtAboutField(id, spawns.for_each, true, sources);
  if (doubt) found.warn([...at, 'spawns', 'for_each'], `nothing is ever spawned: ${doubt}`);
}

function checkTexts(placed: Placed, { sources, names, found }: Following): void {
  const { entry, at } = placed;
  const isKnown = (name: string): boolean =>
    ['init', 'initial_input', 'input', 'inputs'].includes(name) ||
    names.byId.has(name) ||
    sources.input(placed).names.includes(name);
  checkProse(entry.instructions, [...at, 'instructions'], isKnown, found);
  entry.subcommands?.forEach(({ help }, index) => {
    checkProse(help, [...at, 'subcommands', index, 'help'], isKnown, found);
  });
}
