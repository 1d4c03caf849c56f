import { newId } from '../../base/ids.js';
import type { RunChange } from './run-change.js';

/**
 * A run whose pipeline has a `decision_webhook` gets a watch for it with its first question. This
 * comes before the change's events are saved, which is what makes the watch due.
 */
export function watchQuestions(run: RunChange): void {
  const { tx, state, pipeline, events } = run;
  if (!pipeline.decisionWebhook) return;
  if (!events.some(({ type }) => type === 'run.awaiting_input')) return;
  tx.write(
    `with marked as (update run_heads set watched = true where run_id = $2 and not watched)
     insert into watches (key, run_id, publisher_id, name, format, since_seq, told_seq, news_seq,
                          due_at)
     values ($1, $2, $3, '', 'questions', $4, $4, $4, null)
     on conflict (run_id, name) do nothing`,
    [newId('watch'), state.id, state.publisher_id, state.last_seq],
  );
  state.watched = true;
}
