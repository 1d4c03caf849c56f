import type { UseChatHelpers } from '@ai-sdk/react';
import type { DynamicToolUIPart } from 'ai';
import type { ReactNode } from 'react';
import type { Message } from './murmur';

/** A gate comes as a call of a tool, with this input. */
interface Asked {
  kind?: 'approval' | 'input';
  question: string;
  schema?: { properties: Record<string, { type: string; title?: string }> };
}

interface Props {
  part: DynamicToolUIPart;
  chat: UseChatHelpers<Message>;
  /** A later message cancels the turn that was asking. */
  current: boolean;
}

export function Question({ part, chat, current }: Props): ReactNode {
  const { kind, question } = part.input as Asked;
  if (!kind) return <small>Used {part.toolName}</small>;
  // Murmur marks an answer when it has taken it. One that it refused can be given again.
  const open = current && !part.providerExecuted;
  return (
    <section aria-label={question}>
      <strong>{question}</strong>
      {open && kind === 'input' ? (
        <Fields part={part} chat={chat} />
      ) : open && part.state === 'approval-requested' ? (
        <div className="row">
          {[true, false].map((approved) => (
            <button
              key={String(approved)}
              className={approved ? 'primary' : undefined}
              onClick={() => chat.addToolApprovalResponse({ id: part.approval.id, approved })}
            >
              {approved ? 'Approve' : 'Reject'}
            </button>
          ))}
        </div>
      ) : (
        <small>{outcomeOf(part, kind)}</small>
      )}
    </section>
  );
}

function outcomeOf(part: DynamicToolUIPart, kind: Asked['kind']): string {
  if (part.state === 'approval-responded') return 'Sending…';
  if (part.state === 'output-denied') return 'Rejected';
  if (part.state !== 'output-available') return 'Not answered';
  return kind === 'input' ? Object.values(part.output as object).join(', ') : 'Approved';
}

/** Enough for a flat schema of strings and numbers. */
function Fields({ part, chat }: Omit<Props, 'current'>): ReactNode {
  const fields = Object.entries((part.input as Asked).schema?.properties ?? {});
  function submit(form: FormData): void {
    const output = Object.fromEntries(
      fields.map(([name, { type }]) => [
        name,
        (type === 'string' ? String : Number)(form.get(name)),
      ]),
    );
    void chat.addToolOutput({ tool: part.toolName, toolCallId: part.toolCallId, output });
  }
  return (
    <form
      className="row"
      onSubmit={(event) => {
        event.preventDefault();
        submit(new FormData(event.currentTarget));
      }}
    >
      {fields.map(([name, { type, title }]) => (
        <label key={name}>
          {title ?? name}
          <input name={name} type={type === 'string' ? 'text' : 'number'} required />
        </label>
      ))}
      <button className="primary">Answer</button>
    </form>
  );
}
