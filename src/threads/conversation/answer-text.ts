// Tells the output's `content`: as a hosted agent writes it where that may be shown, and else,
// or for whatever is then missing, when the run has succeeded.
import type { Text, TextEnd } from './item.js';
import type { Logged } from './log.js';
import type { Source } from './refusers.js';

type Told = (Text | TextEnd)[];

export interface AnswerText {
  isOpen(): boolean;
  /** Takes the progress, results and skips of the sources, and the run's retries. */
  hear(event: Pick<Logged, 'seq' | 'type' | 'redacted' | 'payload'>): Told;
  /** Ends the open text. What the agent writes next goes on from it. */
  close(): Told;
  /** All that is still to be told of the content. */
  finish(content: string | undefined): Told;
}

interface Payload {
  subtask_id?: string;
  kind?: string;
  content_delta?: string;
  starts_over?: true;
  /** Only a hosted agent's progress has it. Another's is a note on its work, and no answer. */
  attempt?: number;
  content?: string;
  outcome?: string;
  reason_code?: string;
}

/** `isMasked`: the content will be masked as the agent's text is. */
export function answerText(runId: string, sources: Source[], isMasked: boolean): AnswerText {
  const skipped = new Set<string>();
  /** Sources whose text began while another might still win. Half of it would be no use. */
  const passedOver = new Set<string>();
  let openId: string | undefined;
  /** The agent's latest text, as far as it has been told. */
  let said = '';
  /** Blank space that began a text, and waits for a word. */
  let blank = '';
  /** `masked`: the rest waits for the output, which is not masked. `over`: no more will come. */
  let state: 'writing' | 'masked' | 'over' = 'over';

  function close(): Told {
    const told: Told = openId === undefined ? [] : [{ kind: 'text_end', id: openId }];
    openId = undefined;
    return told;
  }

  function say(delta: string, name: number | string): Told {
    if (delta === '') return [];
    said += delta;
    return [{ kind: 'text', id: (openId ??= `${runId}-text-${name}`), delta }];
  }

  function write(delta: string, seq: number, redacted: boolean): Told {
    if (state === 'over' && delta.trim() === '') {
      blank += delta;
      return [];
    }
    if (state === 'over') [said, delta, blank, state] = ['', blank + delta, '', 'writing'];
    if (redacted && !isMasked) state = 'masked';
    return state === 'masked' ? [] : say(delta, seq);
  }

  function end(): Told {
    [state, blank] = ['over', ''];
    return close();
  }

  return {
    isOpen: () => openId !== undefined,
    close,
    hear({ seq, type, redacted, payload }) {
      if (type === 'run.worker.retry_scheduled') return end();
      const value = JSON.parse(payload) as Payload;
      const id = value.subtask_id!;
      if (type === 'run.coordination.decision') {
        if (value.reason_code === 'SUBTASK_SKIPPED') skipped.add(id);
        return [];
      }
      const winner = sources.find((source) => !skipped.has(source.id));
      if (winner?.id !== id || !winner.streams) passedOver.add(id);
      if (passedOver.has(id)) return [];
      if (type === 'step.progress') {
        if (value.attempt === undefined) return [];
        if (value.kind === 'content_delta') {
          return [
            ...(value.starts_over ? end() : []),
            ...write(value.content_delta!, seq, redacted),
          ];
        }
      }
      if (value.outcome !== 'succeeded' || state === 'over') return end();
      // The event's content is masked and cut, so it can only say whether more is to come.
      const lacksRest =
        state === 'masked' || (value.content!.startsWith(said) && value.content !== said);
      return lacksRest ? [] : close();
    },
    finish(content = '') {
      if (content.trim() === said.trim() && said !== '') return close();
      const goesOn = state !== 'over' && content.startsWith(said);
      const rest = goesOn ? content.slice(said.length) : content;
      return [...(goesOn ? [] : close()), ...say(rest, 'answer'), ...close()];
    },
  };
}
