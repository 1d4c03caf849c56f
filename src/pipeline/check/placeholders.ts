// Nothing in a definition is interpolated, though other tools have taught its author otherwise.
import type { Path } from '../../base/pointer.js';
import { quote } from '../../base/wording.js';
import type { Findings } from './findings.js';

/** `{{ a }}`, `${a}`, `${{ a }}`, `{% a %}` and `<%= a %>`. */
const MARKED =
  /\$?\{\{[-{~]? *[#$.]?[\p{L}_][^{}\n]{0,100}\}{2,3}|\$\{ *[\p{L}_][^{}\n]{0,100}\}|\{%[^%\n]{1,100}%\}|<%=[^%\n]{1,100}%>/gu;

/** `{a.b}`, `$a.b` and `%(a)s`, which ordinary text may hold too. */
const BARE =
  /(?<![{$/])\{[\p{L}_][\p{L}\d_.[\]-]{0,100}\}|\$[\p{L}_][\p{L}\d_.-]{0,100}(?<!\.)|%\(\w{1,100}\)s/gu;

const CODE = /```[^]*?(?:```|$)|`[^`\n]*`/g;

/**
 * In text for an agent. Code, and the barer forms, count only if they begin with a name that the
 * task could have meant: instructions may well be about a template or a shell script.
 */
export function checkProse(
  text: string | undefined,
  at: Path,
  isKnown: (name: string) => boolean,
  found: Findings,
): void {
  if (text === undefined || !/[{$%]/.test(text)) return;
  const placeholder =
    text.replace(CODE, ' ').match(MARKED)?.[0] ??
    [...(text.match(MARKED) ?? []), ...(text.match(BARE) ?? [])].find((candidate) =>
      isKnown(/[\p{L}_][\p{L}\d_-]*/u.exec(candidate)?.[0] ?? ''),
    );
  if (placeholder === undefined) return;
  const advice = "the task's input comes beside this text, so name the field in words";
  found.warn(at, `${quote(placeholder)} is not filled in, and is shown as written; ${advice}`);
}

export function checkUrlText(url: string | undefined, at: Path, found: Findings): void {
  const placeholder = url?.match(MARKED)?.[0] ?? url?.match(/\{[\w.-]{1,100}\}/)?.[0];
  if (placeholder === undefined) return;
  const advice = 'write the URL in full, and read what varies from the body';
  found.warn(at, `${quote(placeholder)} is not filled in, and is sent as written; ${advice}`);
}

/** In the literals of a condition. One that is searched for with `in` is meant as it is. */
export function checkLiterals(logic: unknown, at: Path, found: Findings): void {
  if (typeof logic === 'string') {
    const placeholder = logic.match(MARKED)?.[0];
    if (placeholder === undefined || (at.at(-2) === 'in' && at.at(-1) === '0')) return;
    found.warn(at, `${quote(placeholder)} is not filled in; read a value with { var: a.b }`);
  } else if (typeof logic === 'object' && logic !== null) {
    for (const [key, inner] of Object.entries(logic)) checkLiterals(inner, [...at, key], found);
  }
}
