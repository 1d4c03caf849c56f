import { Client } from 'pg';
import { eventually } from './eventually.js';

/**
 * Begins a long-poll, and waits until it has looked once and found nothing. It watches the driver,
 * since Postgres remembers only the last statement of a connection.
 */
export async function waiting(begin, timeoutMs?, looksBy = 'select claim_tasks') {
  const { mock, mockRestore } = jest.spyOn(Client.prototype, 'query');
  try {
    const reply = begin();
    reply.catch(() => undefined);
    await eventually(() => {
      const look = mock.calls.findIndex(([{ text }]) => text?.startsWith(looksBy));
      expect(look).not.toBe(-1);
      return mock.results[look].value;
    }, timeoutMs);
    return { reply };
  } finally {
    mockRestore();
  }
}
