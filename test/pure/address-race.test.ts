// The dialler is ours, so no connection is made to any of these addresses.
import { raceAddresses } from '../../src/outbound/sockets.js';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

function race(addresses: string[], stop = new AbortController()) {
  const attempts = {};
  const dial = (address, _, signal) =>
    new Promise((resolve, reject) => {
      const socket = { address, destroy: jest.fn() };
      const fail = (code) => reject(Object.assign(new Error(code), { code }));
      attempts[address] = { signal, socket, connect: () => resolve(socket), fail };
    });
  const result = raceAddresses(addresses, 443, dial, stop.signal).catch((error) => error);
  return { attempts, result };
}

test.each(['silent', 'unreachable'])('a slow IPv4 address wins over a %s IPv6 one', async (how) => {
  const { attempts, result } = race(['127.0.0.1', '::1']);
  await jest.advanceTimersByTimeAsync(249);
  expect(Object.keys(attempts)).toEqual(['127.0.0.1']);
  await jest.advanceTimersByTimeAsync(1);
  if (how === 'unreachable') attempts['::1'].fail('ENETUNREACH');
  await jest.advanceTimersByTimeAsync(5000);
  expect(attempts['127.0.0.1'].signal.aborted).toBe(false);
  attempts['127.0.0.1'].connect();
  expect(await result).toMatchObject({ address: '127.0.0.1' });
  expect(attempts['::1'].signal.aborted).toBe(true);
});

test('of two that connect, the second is closed', async () => {
  const { attempts, result } = race(['127.0.0.1', '::1']);
  await jest.advanceTimersByTimeAsync(250);
  attempts['::1'].connect();
  attempts['127.0.0.1'].connect();
  expect((await result).destroy).not.toHaveBeenCalled();
  expect(attempts['127.0.0.1'].socket.destroy).toHaveBeenCalled();
});

test('a failure begins the next at once, and a missing route is not the error told', async () => {
  const { attempts, result } = race(['::1', '127.0.0.1']);
  attempts['::1'].fail('ENETUNREACH');
  await jest.advanceTimersByTimeAsync(0);
  attempts['127.0.0.1'].fail('ECONNREFUSED');
  expect(await result).toMatchObject({ code: 'ECONNREFUSED' });
});

test('families take turns, six attempts run at most, and an abort ends them', async () => {
  const stop = new AbortController();
  const many = Array.from({ length: 50 }, (_, at) => `127.0.0.${at + 1}`);
  const { attempts, result } = race([...many, '::1'], stop);
  await jest.advanceTimersByTimeAsync(9000);
  expect(Object.keys(attempts)).toEqual([many[0], '::1', ...many.slice(1, 5)]);
  attempts['::1'].fail('ETIMEDOUT');
  await jest.advanceTimersByTimeAsync(0);
  stop.abort('enough');
  expect(await result).toBe('enough');
  expect(Object.values(attempts).map(({ signal }) => signal.aborted)).toEqual(Array(7).fill(true));
});
