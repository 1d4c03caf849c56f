// A request to a model and its reply, in terms that no provider owns. All of it is plain JSON, so
// that a transcript can store it.
import type { JsonText } from '../../base/json-text.js';
import type { Model } from '../../config/model.js';

/** The tool that ends a task. A model without tools gives its arguments as its whole reply. */
export const SUBMIT_TOOL = 'submit_result';

export interface ToolSpec {
  /** Already fit for every provider. */
  name: string;
  description: string;
  /** Of an object, as we check it. It is loosened as it is sent. */
  schema: JsonText;
}

/** What a provider wants back with a part, such as the signature of a thought. */
export type Keepsake = Record<string, Record<string, unknown>>;

export interface ToolCall {
  type: 'call';
  id: string;
  name: string;
  /** As the model wrote them, so that long numbers survive. They may not be JSON. */
  args: string;
  keepsake?: Keepsake;
}

export type Part = { type: 'text' | 'reasoning'; text: string; keepsake?: Keepsake } | ToolCall;

export type Message =
  | { role: 'user'; text: string }
  /** `model` is the id of the one that wrote it; the input's own messages have none. */
  | { role: 'assistant'; parts: Part[]; model?: string }
  | { role: 'tool'; callId: string; name: string; text: string };

export interface ModelRequest {
  system: string;
  messages: Message[];
  tools: ToolSpec[];
}

export interface Usage {
  inputTokens: number;
  outputTokens: number;
  /** Unknown for a model with no price. */
  cost: number | undefined;
}

export interface Reply {
  /** The id of the model that answered, which may be a fallback. */
  model: string;
  /** Without the calls that were left unfinished. */
  parts: Part[];
  /** The names of those. */
  unfinished: string[];
  /** `cut` is any stream that broke, stalled, erred, ran on too long or closed without an end. */
  end: 'stop' | 'length' | 'filtered' | 'cut';
  /** Of a cut: a sentence that names the cause. */
  cause?: string;
  /** We cut it, because it ran on too long. */
  endless?: true;
  /** Estimated where the provider did not say. */
  usage: Usage;
}

/** Goes around each request to a model, a retry or a fallback too. */
export type Observe = (model: Model, call: () => Promise<Reply>) => Promise<Reply>;

export interface AskOptions {
  signal: AbortSignal;
  /** Hears the reply's text as it comes. */
  onText: (text: string) => void;
  observe?: Observe;
}

/**
 * Answers with the first reply that began, however it ended. Until then it waits, tries again and
 * goes down the list of models; when that is no use it throws a `ProviderFault`.
 */
export type Ask = (models: Model[], request: ModelRequest, options: AskOptions) => Promise<Reply>;
