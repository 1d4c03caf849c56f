// What a provider means by a status and an error's text. They agree on little: no credit is a 429
// from OpenAI and a 400 from Anthropic, and a wrong key is a 400 from Google.
import { quote } from '../../base/wording.js';
import type { Model } from '../../config/model.js';
import type { FaultKind } from './fault.js';

interface Rule {
  kind: FaultKind;
  code: string;
  /** They follow the provider's name. */
  words: (model: Model) => string;
  statuses?: number[];
  says?: RegExp;
}

const anyOf = (...phrases: string[]): RegExp => new RegExp(phrases.join('|'), 'i');
const nameOf = ({ upstreamModel }: Model): string => `model ${quote(upstreamModel)}`;

const DOWN: Rule = {
  kind: 'outage',
  code: 'PROVIDER_DOWN',
  words: () => 'is down or overloaded',
  statuses: [408, 409, 425, 502, 503, 504, 529],
};
const NOT_AN_API: Rule = {
  kind: 'setup',
  code: 'PROVIDER_BAD_ADDRESS',
  words: () => 'has no model API at that address; check its base URL and adapter',
  statuses: [404, 405],
};
const REFUSED: Rule = {
  kind: 'refused',
  code: 'PROVIDER_REFUSED',
  words: () => 'refused the request',
  says: anyOf('invalid_request_error', 'invalid_prompt', 'INVALID_ARGUMENT', 'content_filter'),
};

/** The first that fits counts. */
const RULES: Rule[] = [
  {
    kind: 'setup',
    code: 'PROVIDER_NO_CREDIT',
    words: () => 'says that the account has no credit left',
    statuses: [402],
    says: anyOf(
      'insufficient[_ ](quota|credit|balance|funds)',
      'credit balance',
      'credits are depleted',
      'billing_(error|hard_limit|not_active)',
      'specified API usage limits',
    ),
  },
  {
    kind: 'too_long',
    code: 'CONTEXT_TOO_LONG',
    words: (model) => `says that the request is too long for the context of ${nameOf(model)}`,
    statuses: [413],
    says: anyOf(
      'context_length_exceeded',
      'maximum (context|prompt) length',
      'exceed.{0,40}context',
      '(prompt|input) is too long',
      'input token count.{0,40}exceeds',
      // A request above a whole minute's allowance is a 429 that no wait will cure.
      'request too large',
      'string_above_max_length',
      'reduce the length of the messages',
    ),
  },
  {
    kind: 'outage',
    code: 'PROVIDER_RATE_LIMITED',
    words: () => 'is limiting the rate of requests',
    statuses: [429],
    says: anyOf('rate_limit', 'RESOURCE_EXHAUSTED'),
  },
  DOWN,
  {
    kind: 'setup',
    code: 'PROVIDER_BAD_KEY',
    words: ({ provider }) => (provider.apiKey ? 'refused the API key' : 'wants an API key'),
    statuses: [401],
    says: anyOf('API[_ ]key[_ ](invalid|not valid|expired)', '(invalid|incorrect)[_ ]api[_ ]key'),
  },
  {
    kind: 'setup',
    code: 'PROVIDER_BAD_SETUP',
    words: (model) => `cannot give tools to ${nameOf(model)}, so set its \`tools\` to false`,
    says: anyOf('not support tool', 'tools param requires', 'enable-auto-tool-choice'),
  },
  {
    kind: 'setup',
    code: 'PROVIDER_BAD_SETUP',
    words: (model) => `does not take the settings of ${nameOf(model)}`,
    says: anyOf(
      'unsupported[_ ]parameter',
      'max_(output_)?tokens.{0,30}(too large|maximum allowed)',
      'maximum allowed number of output tokens',
      'location is not supported',
    ),
  },
  {
    kind: 'setup',
    code: 'PROVIDER_UNKNOWN_MODEL',
    words: (model) => `does not know ${nameOf(model)}`,
    says: anyOf(
      'model_not_found',
      'model.{0,120}(not found|does not exist|decommissioned)',
      '(unknown|invalid|not a valid) model',
      'not_found_error.{0,30}model',
    ),
  },
  { ...REFUSED, says: anyOf('moderation', 'flagged') },
  {
    kind: 'setup',
    code: 'PROVIDER_FORBIDDEN',
    words: (model) => `does not let this API key use ${nameOf(model)}`,
    statuses: [403, 407],
  },
  NOT_AN_API,
];

/** An error event in a stream has no status. */
export function ruleFor(status: number | undefined, body: string): Rule {
  const known = RULES.find(({ statuses, says }) => statuses?.includes(status!) || says?.test(body));
  if (known) return known;
  if (status === undefined) return REFUSED.says!.test(body) ? REFUSED : DOWN;
  if (status < 400) return status < 300 && body.includes('"error"') ? DOWN : NOT_AN_API;
  return status < 500 ? REFUSED : DOWN;
}
