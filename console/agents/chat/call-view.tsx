import { ChevronRight, Wrench } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { elements, members, textAt } from '../../../src/base/json-text.js';
import { withQuery } from '../../ui/address.js';
import { buttonClass } from '../../ui/button.js';
import { Notice } from '../../ui/notice.js';
import { Status } from '../../ui/status.js';
import { Text } from '../../value/text.js';
import { Value } from '../../value/value.js';
import styles from './chat.module.css';
import type { Call } from './turns.js';

/** A call of a tool, or a question to a person. */
export function CallView({ call, runId }: { call: Call; runId: string }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const { name, question, state, input, output, error } = call;
  if (question !== undefined && !state.startsWith('output-')) {
    const asked = textAt(input ?? '{}', ['input']);
    const link = (
      <Link href={withQuery('/inbox', { run_id: runId })} className={buttonClass('primary')}>
        Answer in the inbox
      </Link>
    );
    return (
      <Notice tone="warn">
        <div className={styles.question}>
          <p>
            <strong>Waiting for you.</strong> <Text text={question} />
          </p>
          {asked && <Value json={asked} bare />}
          {link}
        </div>
      </Notice>
    );
  }
  return (
    <details className={styles.call} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <ChevronRight aria-hidden />
        <span>
          {question === undefined ? <Wrench aria-hidden /> : 'Asked about'} <Text text={name} />
        </span>
        <Status {...statusOf(call)} />
      </summary>
      {isOpen && (
        <div className={styles.details}>
          {input !== undefined && (
            <Shown title={question ? 'Question' : 'Arguments'} json={input} />
          )}
          {output !== undefined && (
            <Shown title={question ? 'Answer' : 'Reply'} json={unwrapped(output)} />
          )}
          {error !== undefined && <Shown title="Error" json={unwrapped(asJson(error))} />}
        </div>
      )}
    </details>
  );
}

function Shown({ title, json }: { title: string; json: string }): ReactNode {
  return (
    <div>
      <strong>{title}</strong>
      <Value json={json} />
    </div>
  );
}

function statusOf({ state, question }: Call): { status: string; label?: string } {
  if (state === 'output-denied') return { status: 'rejected' };
  if (state === 'output-error') return { status: question === undefined ? 'failed' : 'closed' };
  if (state !== 'output-available') return { status: 'running' };
  return question === undefined ? { status: 'done' } : { status: 'approved', label: 'Answered' };
}

/** Most MCP tools answer with one text, in a wrapping that says nothing. */
function unwrapped(reply: string): string {
  const fields = members(reply);
  const [only, ...more] = elements(fields?.get('content') ?? '[]') ?? [];
  if (fields?.size !== 1 || only === undefined || more.length > 0) return reply;
  return textAt(only, ['text']) ?? reply;
}

/** A failed call's error is its reply as JSON, or else a sentence. */
function asJson(error: string): string {
  try {
    JSON.parse(error);
    return error;
  } catch {
    return JSON.stringify(error);
  }
}
