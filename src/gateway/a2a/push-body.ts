// What a receiver is sent. Workers load this, so it must not import the routers.
import { StreamResponse } from '@a2a-js/sdk';
import { V03PushNotificationSerializer } from '@a2a-js/sdk/compat/v0_3/server';
import { toJson } from '../../base/json-text.js';
import type { WordNotice } from '../../runs/notices/send.js';
import { turnAt } from '../../threads/push.js';
import { partsForLegacy } from './legacy.js';
import { FORMATS } from './push-config.js';
import { createSealer } from './spelling/seal.js';
import { taskOf } from './spelling/task.js';

/** Always one whole task, so that an ending and its artifacts arrive together or not at all. */
export const pushBody: WordNotice = async (ctx, watch, news, since) => {
  const told = await turnAt(ctx, watch, news, since);
  if (!told) return undefined;
  const task = { ...taskOf(told.turn, told.items), history: undefined };
  if (watch.format === FORMATS.current) {
    return { contentType: 'application/a2a+json', body: toJson({ task }) };
  }
  const { seal, unseal } = createSealer();
  const event = StreamResponse.fromJSON({ task: seal(partsForLegacy(task)) });
  const { contentType, body } = new V03PushNotificationSerializer().serialize(event);
  return { contentType, body: unseal(body) };
};
