// Whose work may be shown while its run goes on. It is worked out from the pipeline alone.
import { isPlainText } from '../../agents/loop/tool-schemas.js';
import { textAt } from '../../base/json-text.js';
import { loopMembers, upstreamOf, waitsIn } from '../../pipeline/model/loops.js';
import type { ComposeRule, Pipeline, Subtask } from '../../pipeline/model/model.js';

/**
 * The subtasks that can still refuse this one's work once it has begun: itself if it has `verify`,
 * the judges that can send it back, and every gate that it does not wait for.
 */
export function refusersOf(pipeline: Pipeline, subtask: Subtask): Subtask[] {
  const settled = settledBefore(pipeline, subtask);
  const isUndoneBy = (judge: Subtask): boolean => {
    const { from } = judge.redo!;
    if (judge.step) {
      const isSameRow = subtask.step?.of === judge.step.of;
      return isSameRow && (from === subtask.id || settled.has(from));
    }
    const loop = loopMembers(from, judge.id, waitsIn(pipeline));
    return (
      loop.has(subtask.id) || [...loop].some((id) => settled.has(id) || id === subtask.step?.of)
    );
  };
  return [...pipeline.subtasks.values()].filter(
    (other) =>
      !settled.has(other.id) &&
      (other.gate !== undefined ||
        (other === subtask && other.verifyUrl !== undefined) ||
        (other.redo !== undefined && isUndoneBy(other))),
  );
}

/** A subtask that may give the output its `content`. */
export interface Source {
  id: string;
  /** What a hosted agent writes for it is that content, and nothing can refuse it. */
  streams: boolean;
}

/**
 * The sources of the output's `content`, the one that wins first. Each of the others counts only
 * if all before it are skipped, as where conditions choose one of several branches.
 */
export function contentSources(pipeline: Pipeline): Source[] {
  const sources: Source[] = [];
  for (const rule of pipeline.composes.toReversed()) {
    if (!maySetContent(pipeline, rule)) continue;
    const isCopy = rule.kind === 'spread' || (rule.kind === 'field' && rule.field !== undefined);
    const subtask = isCopy ? pipeline.subtasks.get(rule.subtask) : undefined;
    if (!subtask || subtask.isFanOut || isRefusable(pipeline, subtask)) break;
    const isOwnField = rule.kind !== 'field' || rule.field === 'content';
    const streams = isOwnField && !subtask.gate && isPlainText(subtask.outputSchema.text);
    if (!sources.some(({ id }) => id === subtask.id)) sources.push({ id: subtask.id, streams });
  }
  return sources.slice(0, sources.findLastIndex(({ streams }) => streams) + 1);
}

/** A schema that lists its properties is taken at its word, as few forbid all others. */
function maySetContent({ subtasks, initialInput }: Pipeline, rule: ComposeRule): boolean {
  if (rule.kind !== 'spread') return rule.key === 'content';
  if (rule.prefix !== '') return false;
  const { gate, outputSchema = initialInput } = subtasks.get(rule.subtask) ?? {};
  if (gate?.kind === 'approval') return false;
  const properties = textAt(outputSchema.text, ['properties']);
  return properties === undefined || textAt(properties, ['content']) !== undefined;
}

/** A `stop_if` beside it can end the run in the middle of its text, as a guard is meant to. */
function isRefusable(pipeline: Pipeline, subtask: Subtask): boolean {
  const settled = settledBefore(pipeline, subtask).add(subtask.id);
  const isBeside = ({ id }: Subtask): boolean =>
    !settled.has(id) && !upstreamOf([id], waitsIn(pipeline)).has(subtask.id);
  return (
    refusersOf(pipeline, subtask).length > 0 ||
    [...pipeline.subtasks.values()].some((it) => it.stopIf && !it.step && isBeside(it))
  );
}

function settledBefore(pipeline: Pipeline, { id, step }: Subtask): Set<string> {
  const upstream = [...upstreamOf([step?.of ?? id], waitsIn(pipeline))];
  const steps = upstream.flatMap((other) => pipeline.subtasks.get(other)!.steps);
  return new Set([...upstream, ...steps, ...(step?.earlier ?? [])]);
}
