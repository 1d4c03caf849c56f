import type { Item } from '../../../threads/conversation/item.js';
import { answerArtifact, outputArtifacts, surfaceArtifact } from './artifacts.js';
import { statusAfter } from './status.js';
import type { Artifact, Ids, StreamEvent } from './wire.js';

/**
 * Spells a turn's items, from its first, as the events that follow a snapshot of the task.
 * What the snapshot was made from, `held`, is not told again.
 */
export function eventsAfter(ids: Ids, held: Item[]): (items: Item[], at: Date) => StreamEvent[] {
  const unheld = without(held);
  let openText = held.findLast((item) => item.kind === 'text')?.id;
  let isPaused = held.at(-1)?.kind === 'pause';
  const update = (artifact: Artifact, append = false, lastChunk = true): StreamEvent => ({
    artifactUpdate: { ...ids, artifact, append, lastChunk },
  });

  function spell(item: Item, at: Date): StreamEvent[] {
    const status = (): StreamEvent => ({
      statusUpdate: { ...ids, status: statusAfter(ids, item, at) },
    });
    // Other work goes on beside a question, but the task is still one that needs input.
    isPaused &&= item.kind === 'progress';
    if (isPaused) return [];
    switch (item.kind) {
      case 'text': {
        const append = openText === item.id;
        openText = item.id;
        return [update(answerArtifact(item.delta), append, false)];
      }
      case 'text_end':
        return openText === item.id ? [update(answerArtifact(''), true)] : [];
      case 'ui':
        return [update(surfaceArtifact(item))];
      case 'end':
        return [...outputArtifacts(item.output).map((artifact) => update(artifact)), status()];
      case 'progress':
        // The item that comes with these counts says how the turn has ended.
        return ['queued', 'running', 'waiting'].includes(item.status) ? [status()] : [];
      default:
        return [status()];
    }
  }
  return (items, at) => joinChunks(items.flatMap(unheld).flatMap((item) => spell(item, at)));
}

/** Drops from a replay what `held` has. A text may be cut into other deltas this time. */
function without(held: Item[]): (item: Item) => Item[] {
  const keys = new Set(held.map(keyOf));
  const lengths = new Map<string, number>();
  for (const item of held) {
    if (item.kind === 'text') lengths.set(item.id, (lengths.get(item.id) ?? 0) + item.delta.length);
  }
  return (item) => {
    if (item.kind !== 'text') {
      const key = keyOf(item);
      return key !== undefined && keys.has(key) ? [] : [item];
    }
    const known = lengths.get(item.id) ?? 0;
    if (known === 0) return [item];
    lengths.set(item.id, Math.max(0, known - item.delta.length));
    return item.delta.length > known ? [{ ...item, delta: item.delta.slice(known) }] : [];
  };
}

function keyOf(item: Item): string | undefined {
  if (item.kind === 'answered') return `answered ${item.question.id}`;
  return 'id' in item ? `${item.kind} ${item.id}` : undefined;
}

/** Chunks that come together go as one, so a text that is whole is one event. */
function joinChunks(events: StreamEvent[]): StreamEvent[] {
  const joined: StreamEvent[] = [];
  for (const event of events) {
    const [before, chunk] = [joined.at(-1)?.artifactUpdate, event.artifactUpdate];
    if (chunk?.append && before?.artifact.artifactId === chunk.artifact.artifactId) {
      before.artifact.parts[0]!.text += chunk.artifact.parts[0]!.text!;
      before.lastChunk = chunk.lastChunk;
    } else joined.push(event);
  }
  return joined;
}
