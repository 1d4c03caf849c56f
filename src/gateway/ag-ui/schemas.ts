import { Type } from '@sinclair/typebox';
import { anyObject, label, oneOf } from '../schemas.js';
import { TurnFields } from '../turn-options.js';
import { optional } from '../v1/start-schemas.js';

// Clients of other versions add fields, which are no misspellings to warn of.
const OPEN = { additionalProperties: true };

export const Parts = Type.Array(
  Type.Object({ type: Type.String(), text: Type.Optional(Type.String()) }, OPEN),
);

const Message = Type.Object(
  {
    id: optional(Type.String()),
    role: Type.String(),
    content: Type.Optional(Type.Unknown({ description: 'Text, or a list of text parts.' })),
  },
  { title: 'AgUiMessage', description: 'As AG-UI has it.', ...OPEN },
);

const Resume = Type.Object(
  {
    interruptId: Type.String(),
    status: oneOf(['resolved', 'cancelled']),
    payload: Type.Optional(
      Type.Unknown({ description: "`{approved, comment?}`, or an input gate's answer." }),
    ),
  },
  OPEN,
);

const Press = Type.Object(
  { userAction: Type.Object({ name: Type.String() }, OPEN) },
  { description: 'A button of an A2UI surface, which becomes the new message.', ...OPEN },
);

const notPassedOn = Type.Optional(Type.Unknown({ description: 'Not passed on.' }));

export const RunInput = Type.Object(
  {
    threadId: optional(label('Without one, a thread begins.')),
    runId: optional(label('A repeated one replays its turn.')),
    parentRunId: notPassedOn,
    protocolVersion: optional(Type.String()),
    messages: Type.Array(Message, { description: 'All, or the last. None reloads the thread.' }),
    resume: optional(Type.Array(Resume)),
    state: Type.Optional(
      Type.Unknown({ description: "The run's input; for a chat token, its `client_state`." }),
    ),
    tools: notPassedOn,
    context: notPassedOn,
    forwardedProps: optional(
      Type.Object({ ...TurnFields.properties, a2uiAction: optional(Press) }, OPEN),
    ),
  },
  { title: 'RunAgentInput' },
);

export const ThreadPage = {
  messages: Type.Array(Message),
  interrupts: Type.Array(anyObject(), {
    description: "The last turn's, as RUN_FINISHED has them.",
  }),
  running: Type.Boolean({ description: 'The last turn is at work: run the agent to follow it.' }),
};
