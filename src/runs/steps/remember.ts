import { type JsonText, textAt } from '../../base/json-text.js';
import { readEntries } from '../../knowledge/memory/entries.js';
import { rememberNotes } from '../../knowledge/memory/remember.js';
import { createMask } from '../../redaction/mask.js';
import { asInOutput } from '../../redaction/places.js';
import type { RunChange } from '../core/run-change.js';

/** A run succeeds only once, and this is part of that transaction. No output can make it fail. */
export async function rememberOutput(run: RunChange, output: JsonText): Promise<void> {
  if (!run.pipeline.remember) return;
  const { from, status } = run.pipeline.remember;
  const mask = createMask(run.state.hidden_values);
  const { entries, notes, leftOut } = await readEntries(textAt(output, [from]), (entry) =>
    asInOutput(mask, [from, '0'], entry),
  );
  const stored = await rememberNotes(run.tx, run.state.id, status, notes);
  run.events.push({
    type: 'run.remembered',
    payload: { from, status, entries, stored, known: notes.length - stored, left_out: leftOut },
  });
}
