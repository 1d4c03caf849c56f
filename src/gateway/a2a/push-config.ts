// A push notification config as a watch, and back.
import type { TaskPushNotificationConfig } from '@a2a-js/sdk';
import { MurmurError } from '../../base/errors.js';
import { sha256 } from '../../base/ids.js';
import { headerValueFault, refusalOf } from '../../config/kinds/outgoing.js';
import type { EgressPolicy } from '../../outbound/egress.js';
import type { Receiver, Watch } from '../../runs/notices/watches.js';
import { requireLabel } from '../../threads/thread.js';

export const FORMATS = { current: 'a2a-1.0', legacy: 'a2a-0.3' } as const;

const TOKEN_HEADER = 'X-A2A-Notification-Token';
const LONGEST = 8192;

/** No refusal quotes a value, since each may be a secret. */
export function receiverOf(config: TaskPushNotificationConfig, egress: EgressPolicy): Receiver {
  textOf('id', config.id, () => undefined);
  requireLabel("A push notification config's id", config.id || undefined);
  const url = textOf('url', config.url, (text) =>
    /^https?:\/\/\S+$/i.test(text) && URL.canParse(text)
      ? refusalOf(text, egress)
      : 'must be a whole URL, such as https://example.com/a2a/push',
  );
  if (!url) throw faulty('url', 'is missing');
  const token = textOf('token', config.token, headerValueFault);
  const { authentication } = config;
  const credentials = textOf('credentials', authentication?.credentials, headerValueFault);
  const scheme = textOf('scheme', authentication?.scheme, (text) =>
    /^[\w.+-]+$/.test(text) ? undefined : 'must be one word, such as Bearer',
  );
  if (credentials && !scheme) throw faulty('credentials', 'need a scheme, such as Bearer');
  const headers = {
    ...(token && { [TOKEN_HEADER]: token }),
    ...(credentials && { Authorization: `${scheme} ${credentials}` }),
  };
  return { url, headers };
}

/**
 * A config with no id gets the task's in 0.3, as its clients expect. In 1.0 its URL decides, so that
 * one which comes with every message is kept once.
 */
export function nameOf(id: string, taskId: string, { url }: Receiver, legacy: boolean): string {
  return id || (legacy ? taskId : `push_${sha256(`${taskId} ${url}`).toString('hex', 0, 12)}`);
}

/** Credentials are never given back. */
export function configOf(taskId: string, { name, receiver }: Watch): TaskPushNotificationConfig {
  const scheme = receiver.headers.Authorization?.split(' ')[0];
  return {
    tenant: '',
    id: name,
    taskId,
    url: receiver.url,
    token: receiver.headers[TOKEN_HEADER] ?? '',
    authentication: scheme === undefined ? undefined : { scheme, credentials: '' },
  };
}

/** The SDK passes on the fields of 0.3 whatever their type. Pasted text often ends in a line break. */
function textOf(
  field: string,
  value: unknown,
  faultOf: (text: string) => string | undefined,
): string {
  if (value === undefined || value === null) return '';
  if (typeof value !== 'string') throw faulty(field, 'must be a string');
  if (value.length > LONGEST) throw faulty(field, `must have at most ${LONGEST} characters`);
  const text = value.trim();
  const fault = text && faultOf(text);
  if (fault) throw faulty(field, fault);
  return text;
}

function faulty(field: string, fault: string): MurmurError {
  const message = `The push notification config's ${field} ${fault}.`;
  return new MurmurError('invalid', 'bad_request', message);
}
