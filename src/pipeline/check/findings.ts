import type { Problem } from '../../base/errors.js';
import { type Path, pointerTo } from '../../base/pointer.js';

export const MAX_FINDINGS = 1000;

/** Where the checks of a definition write what they find. */
export interface Findings {
  errors: Problem[];
  warnings: Problem[];
  error(path: Path, message: string): void;
  warn(path: Path, message: string): void;
}

export function createFindings(): Findings {
  const errors: Problem[] = [];
  const warnings: Problem[] = [];
  const addTo = (list: Problem[]) => (path: Path, message: string) => {
    if (list.length < MAX_FINDINGS) list.push({ pointer: pointerTo(path), message });
  };
  return { errors, warnings, error: addTo(errors), warn: addTo(warnings) };
}
