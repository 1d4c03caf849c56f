// Kinds of value that stand under several keys of a definition.
import { parseDuration } from '../../base/duration.js';
import type { Path } from '../../base/pointer.js';
import { inspectLogic, type LogicReading } from '../logic/reads.js';
import type { Checking } from './checking.js';
import type { Findings } from './findings.js';
import { checkUrlText } from './placeholders.js';

export function checkUrl(url: string | undefined, at: Path, { refuseUrl, found }: Checking): void {
  const reason = url === undefined ? undefined : refuseUrl(url);
  if (reason) found.error(at, reason);
  checkUrlText(url, at, found);
}

export function checkDuration(
  text: string | undefined,
  longest: string,
  at: Path,
  found: Findings,
): number | undefined {
  const ms = parseDuration(text ?? '');
  if (ms === undefined || (ms > 0 && ms <= parseDuration(longest)!)) return ms;
  found.error(at, `must be from 1s to ${longest}`);
  return undefined;
}

export function checkCondition(
  logic: object | undefined,
  at: Path,
  found: Findings,
): LogicReading['reads'] {
  const isEmpty = logic && Object.keys(logic).length === 0;
  // A redo needs its condition, so there an empty one is refused.
  if (isEmpty && at.at(-1) !== 'if') found.warn(at, 'is empty, and never holds');
  const { reads, faults } = inspectLogic(logic);
  for (const fault of faults) found.error([...at, ...fault.at], fault.message);
  return reads;
}
