import { createSocket } from 'node:dgram';
import { Resolver } from 'node:dns/promises';
import { once } from 'node:events';
import { createResolver } from '../../src/outbound/resolver.js';

/** A DNS reply to `query`: 127.0.0.7 for an A question, and no record for any other. */
function answer(query: Buffer) {
  const end = query.indexOf(0, 12) + 5;
  const wantsA = query.readUInt16BE(end - 4) === 1;
  const header = Buffer.from(`81800001000${wantsA ? 1 : 0}00000000`, 'hex');
  const record = Buffer.from(wantsA ? 'c00c000100010000000000047f000007' : '', 'hex');
  return Buffer.concat([query.subarray(0, 2), header, query.subarray(12, end), record]);
}

test('names that get no answer hold up no other look-up', async () => {
  const server = createSocket('udp4').bind(0, '127.0.0.1');
  await once(server, 'listening');
  server.on('message', (query, { port, address }) => {
    if (!query.includes('silent')) server.send(answer(query), port, address);
  });
  const dns = new Resolver({ timeout: 60_000 });
  dns.setServers([`127.0.0.1:${server.address().port}`]);
  const resolve = createResolver(dns);
  try {
    const stuck = Promise.all(Array.from({ length: 20 }, (_, at) => resolve(`silent${at}.test`)));
    expect(await Promise.race([stuck, resolve('prompt.test')])).toEqual(['127.0.0.7']);
    expect(await Promise.race([stuck, resolve('localhost')])).toContain('127.0.0.1');
    dns.cancel();
    expect((await stuck).flat()).toEqual([]);
  } finally {
    server.close();
  }
});

test('an IPv6 question that is dropped is not waited for, and a failing server is named', async () => {
  const server = createSocket('udp4').bind(0, '127.0.0.1');
  await once(server, 'listening');
  server.on('message', (query, { port, address }) => {
    const reply = answer(query);
    const hasRecord = reply.readUInt16BE(6) === 1;
    if (query.includes('failing')) reply.writeUInt16BE(0x8182, 2);
    if (hasRecord || query.includes('failing')) server.send(reply, port, address);
  });
  const dns = new Resolver({ timeout: 600_000, tries: 1 });
  dns.setServers([`127.0.0.1:${server.address().port}`]);
  const asked6 = jest.spyOn(dns, 'resolve6');
  const resolve = createResolver(dns);
  try {
    expect(await resolve('four.test')).toEqual(['127.0.0.7']);
    expect(await Promise.race([asked6.mock.results[0].value, 'unanswered'])).toBe('unanswered');
    await expect(resolve('failing.test')).rejects.toMatchObject({
      kind: 'dns',
      message: 'The name server gave no answer (ESERVFAIL).',
    });
  } finally {
    dns.cancel();
    server.close();
  }
});
