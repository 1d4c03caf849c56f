// What a local agent says of its work. Whoever prints these lines makes them printable.
import type { News } from '../../agents/local/work.js';
import { shorten } from '../../base/wording.js';
import type { GatewayError } from '../../client/index.js';

const PROGRESS_LENGTH = 300;

export function wordsFor(news: News): string {
  switch (news.as) {
    case 'claimed':
      return 'claimed';
    case 'progress':
      return `says: ${shorten(oneLine(news.text), PROGRESS_LENGTH)}`;
    case 'accepted':
      return 'done';
    case 'blocked':
      return `blocked: ${oneLine(news.reason)}`;
    case 'lost':
      return news.reason ? `ended: ${oneLine(news.reason)}` : 'stopped, as its claim has ended';
    case 'released':
      return 'handed back';
    case 'abandoned':
      return 'could not be handed back, and returns to the pool when its claim expires';
  }
}

export function absenceLine(error: GatewayError | undefined): string {
  if (!error) return 'The gateway is back.';
  return error.status === 0
    ? 'The gateway is away; trying again.'
    : `The gateway answered ${error.status} (${error.code}); trying again.`;
}

function oneLine(text: string): string {
  return text.replace(/\s+/g, ' ');
}
