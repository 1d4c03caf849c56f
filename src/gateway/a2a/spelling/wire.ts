// A2A 1.0 as it is on the wire, as far as we send it. The SDK's `fromJSON` reads these.

export type State = `TASK_STATE_${
  'SUBMITTED' | 'WORKING' | 'INPUT_REQUIRED' | 'COMPLETED' | 'REJECTED' | 'FAILED' | 'CANCELED'}`;

/** It has one of `text`, `data`, `url` and `raw`. */
export interface Part {
  text?: string;
  /** May be or hold `RawJson`. */
  data?: unknown;
  url?: string;
  /** Base64. */
  raw?: string;
  filename?: string;
  mediaType?: string;
  metadata?: Record<string, string>;
}

export interface Ids {
  taskId: string;
  contextId: string;
}

export interface Message extends Ids {
  messageId: string;
  role: 'ROLE_USER' | 'ROLE_AGENT';
  parts: Part[];
}

export interface Status {
  state: State;
  message?: Message;
  timestamp: string;
}

export interface Artifact {
  artifactId: string;
  name: string;
  parts: Part[];
}

export interface Task {
  id: string;
  contextId: string;
  status: Status;
  artifacts: Artifact[];
  history: Message[];
  metadata: { pipelineId: string };
}

/** It has one of the three. */
export interface StreamEvent {
  task?: Task;
  statusUpdate?: Ids & { status: Status };
  artifactUpdate?: Ids & { artifact: Artifact; append: boolean; lastChunk: boolean };
}
