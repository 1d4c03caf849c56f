// Turns what a hosted agent's model writes and calls into `step.progress` events.
import { chunkMask } from '../../../redaction/chunks.js';
import { createMask, cut } from '../../../redaction/mask.js';
import type { RunContext } from '../../../runs/core/context.js';
import { eventsTopic } from '../../../runs/core/topics.js';
import type { Watcher } from '../../loop/job.js';
import { type RepeatFilter, repeatFilter } from '../../loop/repetition.js';
import { appendProgress, textShown, type WatchedClaim } from './progress-events.js';
import { createPacedQueue, type News } from './progress-pace.js';

export interface Progress extends Watcher {
  /** Resolves once all is in the run's log. */
  flush(): Promise<void>;
  /** The same where a text may go on later, so that what may begin a hidden value stays back. */
  pause(): Promise<void>;
}

interface Telling {
  requestId: string;
  /** Whether the claim has been worked on before, so that readers may have seen some text. */
  resumed: boolean;
}

const NAME_BYTES = 256;

export function watchProgress(
  { db, log, notifications }: RunContext,
  claim: WatchedClaim,
  { requestId, resumed }: Telling,
): Progress {
  const { run_id, task_id, subtask_id, number: attempt } = claim;
  const mask = createMask(claim.hidden_values);
  const masked = chunkMask(mask);
  let mayRepeat = resumed;
  let unseen: RepeatFilter = repeatFilter('');
  let goesOn = false;
  /** What a reply that was asked for again has written, until some of it is shown. */
  let rewritten: string | undefined;

  async function append(fields: object, redacted: boolean): Promise<void> {
    const payload = JSON.stringify({
      request_id: requestId,
      task_id,
      subtask_id,
      attempt,
      ...fields,
    });
    const announces = await appendProgress(db, run_id, { claim, payload, redacted });
    if (announces) notifications.publish(eventsTopic(run_id));
  }

  /** Undefined if there is nothing to show yet. */
  function tell(news: News): Promise<void> | undefined {
    if ('text' in news) {
      const { text, redacted } = masked(news.text, news.last);
      const content_delta = unseen.push(text) + (news.last ? unseen.end() : '');
      if (rewritten !== undefined) rewritten += text;
      if (!content_delta) return undefined;
      // None of it was a repeat, so it is no sequel to what readers have.
      const starts_over = content_delta === rewritten || undefined;
      rewritten = undefined;
      return append({ kind: 'content_delta', content_delta, starts_over }, redacted);
    }
    const { id, name, ok } = news.call;
    const [tool_call_id, tool_name] = [id, name].map((it) => cut(mask.text(it), NAME_BYTES).text);
    const kind = ok === undefined ? 'tool_call_start' : 'tool_call_done';
    const tool_outcome = ok === undefined ? undefined : ok ? 'succeeded' : 'failed';
    const redacted = mask.spans(id).length + mask.spans(name).length > 0;
    // Programs written for 0.1.0 read the text of every such event.
    return append({ kind, content_delta: '', tool_call_id, tool_name, tool_outcome }, redacted);
  }

  const queue = createPacedQueue(async (batch) => {
    try {
      // A reply that died with its worker is asked for again, and may begin as it did before.
      const shown = mayRepeat && 'text' in batch[0]! && (await textShown(db, claim));
      if (shown) [unseen, rewritten] = [repeatFilter(shown), goesOn ? undefined : ''];
      mayRepeat = false;
      const sent = batch.flatMap((news) => tell(news) ?? []);
      await Promise.all(sent);
      return sent.length;
    } catch (err) {
      // The result does not depend on them, and sending them again could show a text twice.
      log.warn({ err, run_id, task_id }, "Some of a task's progress has no event");
      return batch.length;
    }
  });

  return {
    text: queue.text,
    textBefore(text) {
      goesOn = true;
      queue.text(text);
    },
    toolStarted: queue.call,
    toolDone: queue.call,
    flush: () => queue.drain({ endsText: true }),
    pause: () => queue.drain({ endsText: false }),
  };
}
