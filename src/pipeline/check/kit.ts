// What the schema cannot say of a kit. A subtask's and a hosted agent's are checked alike.
import type { Path } from '../../base/pointer.js';
import { quote } from '../../base/wording.js';
import type { Unsure } from '../model/definition.js';
import { type CallPatternEntry, type KitEntry, skillOf } from '../model/kit.js';
import { inspectPattern } from '../model/matcher.js';
import type { Findings } from './findings.js';
import { checkDuration } from './values.js';

const MAX_PATH_STEPS = 16;
const MAX_PATH_LENGTH = 256;
// Every name of every server goes past all of these when a task's tools are listed.
const MAX_SIZE_FOR_NAMES = 2000;

export interface PlacedPattern {
  pattern: Unsure<CallPatternEntry>;
  at: Path;
}

/** The rules and the reminders of a kit. */
export function callPatternsIn(entry: Unsure<KitEntry>, at: Path): PlacedPattern[] {
  const placed = (list: Unsure<CallPatternEntry>[] = [], ...place: Path): PlacedPattern[] =>
    list.flatMap((pattern, index) => ({ pattern, at: [...at, ...place, index] }));
  return [
    ...placed(entry.permissions?.rules, 'permissions', 'rules'),
    ...placed(entry.reminders, 'reminders'),
  ];
}

export function checkKit(entry: Unsure<KitEntry>, at: Path, found: Findings): void {
  let room = MAX_SIZE_FOR_NAMES;
  function checkName(pattern: string | undefined, place: Path): void {
    if (pattern === undefined || room < 0) return;
    room -= checkPattern(pattern, place, found);
    if (room >= 0) return;
    found.error(place, 'is one regular expression too many for names; write globs where they do');
  }

  checkSkills(entry.skills ?? [], [...at, 'skills'], found);
  entry.tools?.forEach(({ allow }, index) => {
    allow?.forEach((pattern, place) => checkName(pattern, [...at, 'tools', index, 'allow', place]));
  });
  for (const { pattern, at: place } of callPatternsIn(entry, at)) {
    checkName(pattern.tool, [...place, 'tool']);
    for (const [path, value] of Object.entries(pattern.args ?? {})) {
      checkArgument(path, value, [...place, 'args', path], found);
    }
  }
  entry.reminders?.forEach(({ text, cooldown }, index) => {
    const place = [...at, 'reminders', index];
    if (text && !text.trim()) found.error([...place, 'text'], 'must not be blank');
    if (typeof cooldown === 'string') checkDuration(cooldown, '7d', [...place, 'cooldown'], found);
  });
}

function checkSkills(skills: string[], at: Path, found: Findings): void {
  const names = new Set<string>();
  skills.forEach((written, index) => {
    const { name } = skillOf(written);
    const message = `duplicate skill ${quote(name)}; a task has one version of each`;
    if (names.has(name)) found.error([...at, index], message);
    names.add(name);
  });
}

/** Answers with its size. */
function checkPattern(pattern: string, at: Path, found: Findings): number {
  const { fault, size } = inspectPattern(pattern);
  if (fault) found.error(at, fault);
  return size;
}

function checkArgument(path: string, value: unknown, at: Path, found: Findings): void {
  const fault = pathFault(path);
  if (fault) found.error(at, fault);
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    found.error(at, 'is too long a number to keep exactly; put it in quotes');
  }
  if (typeof value !== 'string') return;
  checkPattern(value, at, found);
  if (/^(?!\/).*(\{[\w.*-]+(,[\w.*-]+)+\}|\[[!^]?\w-\w\])/s.test(value)) {
    found.warn(at, 'is a glob, in which {a,b} and [a-z] are only text; for those, write a /regex/');
  }
}

/** A path that finds nothing matches nothing, so a deny with a misspelt one would never hold. */
function pathFault(path: string): string | undefined {
  if (path.length > MAX_PATH_LENGTH || path.split('.').length > MAX_PATH_STEPS) {
    return `must be a path of at most ${MAX_PATH_STEPS} steps and ${MAX_PATH_LENGTH} characters`;
  }
  const plain = (path.startsWith('/') ? path.replaceAll('/', '.') : path)
    .replace(/\[(\*|\d+)\]/g, '.$1')
    .replace(/^\$\./, '')
    .split('.')
    .filter((step) => step !== '');
  if (plain.some((step) => step !== '*' && step.includes('*'))) {
    return 'has a * within a step of its path; a * stands alone, for any one element or field';
  }
  if (path !== '' && plain.join('.') === path) return undefined;
  const hint = plain.length > 0 ? `; did you mean ${quote(plain.join('.'))}?` : '';
  return `must be named by steps joined with dots, as in files.*.path${hint}`;
}
