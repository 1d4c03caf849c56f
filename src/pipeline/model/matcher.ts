// The patterns of `tool`, `args` and `allow`: a glob, or a regular expression between slashes.
import { RE2JS } from 're2js';
import { type Budget, spend } from '../../base/budget.js';
import { shorten } from '../../base/wording.js';

/** With a budget, it throws `OverBudget` rather than take longer than that allows. */
export type Matcher = (text: string, budget?: Budget) => boolean;

const MAX_PROGRAM = 2000;
// Roughly in nanoseconds.
const COST_TO_COMPILE_A_CHAR = 20_000;
const COST_PER_CALL = 50;
const COST_PER_REGEX_CALL = 1000;
const COST_PER_REGEX_STEP = 20;

export function isRegex(pattern: string): boolean {
  return pattern.length > 2 && pattern.startsWith('/') && pattern.endsWith('/');
}

/** Of a pattern in which `inspectPattern` finds no fault. It is compiled when it is first used. */
export function compileMatcher(pattern: string): Matcher {
  let matcher: Matcher | undefined;
  return (text, budget) => {
    if (budget && !matcher) spend(budget, COST_TO_COMPILE_A_CHAR * pattern.length);
    matcher ??= isRegex(pattern) ? regexMatcher(pattern) : globMatcher(pattern);
    return matcher(text, budget);
  };
}

/** Why it cannot be used, if so. `size` is that of a regular expression's program. */
export function inspectPattern(pattern: string): { fault?: string; size: number } {
  const refused = (fault: string): { fault: string; size: number } => ({ fault, size: 0 });
  const asGlob = 'If it is a glob, put \\ before its first slash';
  if (/^\/.+\/[gimsu]{1,2}$/s.test(pattern)) {
    return refused(`has flags after its last slash; write /(?i)…/ to ignore case. ${asGlob}`);
  }
  if (!isRegex(pattern)) return { size: 0 };
  const tokens = pattern.match(/\\.|\(\?<?[=!]/gs) ?? [];
  if (tokens.some((token) => /^\(|^\\[1-9k]/.test(token))) {
    const advice = 'to allow only some values, write an allow rule and default: deny';
    return refused(
      `has a lookaround or a backreference, which take more than linear time; ${advice}`,
    );
  }
  try {
    const size = regexOf(pattern).programSize();
    if (size <= MAX_PROGRAM) return { size };
    return refused('is too large a regular expression; lower its {counts}, or use + or *');
  } catch (error) {
    const cause = (error as Error).message.replace(/^error parsing regexp: |\(\?s\)/g, '');
    return refused(`is not a regular expression: ${shorten(cause, 200)}. ${asGlob}`);
  }
}

/** A dot takes a line break too, or one in an argument would get it past a rule. */
function regexOf(pattern: string): RE2JS {
  return RE2JS.compile(RE2JS.translateRegExp(pattern.slice(1, -1)), RE2JS.DOTALL);
}

function regexMatcher(pattern: string): Matcher {
  const regex = regexOf(pattern);
  const costPerChar = regex.programSize() * COST_PER_REGEX_STEP;
  return (text, budget) => {
    if (budget) spend(budget, COST_PER_REGEX_CALL + costPerChar * text.length);
    // Unlike `test`, a matcher builds no automaton, which could grow to megabytes a pattern.
    return regex.matcher(text).find();
  };
}

/**
 * The parts between stars have a fixed length, so the first place where each fits is as good as
 * any, and nothing is ever tried again.
 */
function globMatcher(glob: string): Matcher {
  const parts = [''];
  for (const [token] of glob.matchAll(/\\[*?\\/]|./gsu)) {
    if (token === '*') parts.push('');
    else parts[parts.length - 1] += token === '?' ? '.' : literal(token.replace(/^\\(?=.)/, ''));
  }
  const last = parts.length - 1;
  const searches = parts.flatMap((part, at) => {
    if (part === '' && last > 0) return [];
    return new RegExp(at === last ? `${part}$` : part, at === 0 ? 'ysu' : 'gsu');
  });
  const longestSought = Math.max(
    0,
    ...glob
      .split('*')
      .slice(1)
      .map((part) => part.length),
  );
  return (text, budget) => {
    if (budget) spend(budget, COST_PER_CALL * parts.length + longestSought * text.length);
    let from = 0;
    return searches.every((search) => {
      search.lastIndex = from;
      const fits = search.test(text);
      from = search.lastIndex;
      return fits;
    });
  };
}

function literal(char: string): string {
  return `\\u{${char.codePointAt(0)!.toString(16)}}`;
}
