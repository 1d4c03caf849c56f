// Puts a run's events in the order of a conversation. It always begins at the first event and
// reads nothing else, so that every gateway tells a turn in the same way.
import type { Pipeline } from '../../pipeline/model/model.js';
import type { Caller } from '../../tenants/caller.js';
import { answerText } from './answer-text.js';
import { mayAnswer, viewOf } from './audience.js';
import { toolOf, untoldCalls } from './calls.js';
import type { Surface, Text, TextEnd, Tool } from './item.js';
import { fieldIs, type Logged, type Wanted } from './log.js';
import { type Opening, openingOf, QUESTIONS_PER_PAUSE } from './questions.js';
import { surfaceOf, SURFACES_PER_TURN } from './surfaces.js';

const CALLS_PER_TURN = 200;
const CLOSED_PER_TURN = 100;

export type Told = Text | TextEnd | Tool | Surface | { kind: 'closed'; opening: Opening };

/** The questions that the caller has answered, and the `seq` at which the last of them opened. */
export interface Resumption {
  ids: string[];
  seq: number;
}

export interface Teller {
  wanted(): Omit<Wanted, 'run_id' | 'after'>;
  /** False if the event is not taken, since the conversation pauses before it. */
  hear(event: Logged): boolean;
  /** Tells the rest of the content, after surfaces that were held back. */
  finish(content: string | undefined, surfaces: Surface[]): void;
  /** What has been told. Its reader empties it. */
  told: Told[];
  /** The open questions that it has come to. */
  open: Opening[];
}

export function createTeller(
  caller: Caller,
  runId: string,
  pipeline: Pipeline,
  from: Resumption,
): Teller {
  const view = viewOf(caller, pipeline);
  const text = answerText(runId, view.sources, caller.chat !== undefined);
  const [told, open]: [Told[], Opening[]] = [[], []];
  /** What other work did while a text was open. It would split the text in the middle of a word. */
  const waiting: Told[] = [];
  const closed = new Set<string>();
  let [calls, surfaces] = [0, 0];

  function tell(seq: number, items: Told[]): void {
    const due = text.isOpen() ? items : [...items, ...waiting.splice(0)];
    for (const item of seq > from.seq ? due : []) {
      const last = told.at(-1);
      if (item.kind === 'text' && last?.kind === 'text') last.delta += item.delta;
      else told.push(item);
    }
  }

  function aside(seq: number, item: Told | undefined): void {
    if (item) waiting.push(item);
    tell(seq, []);
  }

  function hearQuestion(event: Logged): boolean {
    const opening = openingOf(pipeline, event);
    const { id, seq, subcommand, subtaskId } = opening;
    if (!mayAnswer(caller, subcommand === null ? pipeline.subtasks.get(subtaskId)! : 'ask'))
      return true;
    const isOpen = event.open_until !== null;
    // A retry opens a gate again under its id.
    if (isOpen ? open.some((it) => it.id === id) : closed.has(id)) return true;
    const isKnown = from.ids.includes(id);
    const isFull = open.length >= (isOpen ? QUESTIONS_PER_PAUSE : 1);
    if (isFull && seq > from.seq) return false;
    if (!isOpen && !isKnown && closed.size >= CLOSED_PER_TURN) return true;
    tell(seq, text.close());
    if (isOpen && !isFull) open.push(opening);
    if (!isOpen) closed.add(id);
    if (!isOpen && (isKnown || seq > from.seq)) told.push({ kind: 'closed', opening });
    return true;
  }

  return {
    told,
    open,
    wanted: () => ({
      sources: fieldIs(
        'subtask_id',
        view.sources.map(({ id }) => id),
      ),
      surfaces: surfaces < SURFACES_PER_TURN ? fieldIs('subtask_id', view.surfaces.atOnce) : [],
      questions: mayAnswer(caller, 'ask') ? ['%'] : fieldIs('subtask_id', view.gates),
      closed_ids: closed.size < CLOSED_PER_TURN ? null : from.ids,
      calls_but: calls < CALLS_PER_TURN ? untoldCalls(pipeline) : ['%'],
    }),
    hear(event) {
      const { type, seq } = event;
      if (type === 'run.awaiting_input') return hearQuestion(event);
      // Two gates that open together have a decision between them.
      if (open.length > 0 && seq > from.seq && type !== 'run.coordination.decision') return false;
      if (type === 'run.tool.invoked') {
        if (calls++ < CALLS_PER_TURN) aside(seq, toolOf(caller, pipeline, event));
      } else if (type === 'step.ui') {
        const { subtask_id } = JSON.parse(event.payload) as { subtask_id: string };
        // The patterns also match a field of that name within another subtask's messages.
        const isShown = view.surfaces.atOnce.includes(subtask_id);
        if (isShown && surfaces++ < SURFACES_PER_TURN) aside(seq, surfaceOf(runId, event));
      } else tell(seq, text.hear(event));
      return true;
    },
    finish(content, held) {
      waiting.push(...held);
      if (!text.isOpen()) tell(Infinity, []);
      tell(Infinity, text.finish(content));
    },
  };
}
