import { createServer } from 'node:http';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { createEgressPolicy } from '../../src/outbound/egress.js';
import { fetchOver } from '../../src/outbound/fetch.js';
import { guardedConnector } from '../../src/outbound/guarded-connector.js';
import { replyText } from '../../src/outbound/reply-text.js';
import { createTransport } from '../../src/outbound/transport.js';
import { useLoopback } from '../support/loopback-servers.js';

const { listen, raw, poster } = useLoopback();
const bytes = (text: string) => Buffer.from(text, 'latin1');
const utf8 = (text: string) => Buffer.from(text);
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

test.each([
  ['text/plain; charset=ISO-8859-1', bytes('Besan\xe7on'), 'Besançon'],
  ['Text/Plain;format=flowed;Charset="windows-1252"', bytes('\x80 \x93a\x94'), '€ “a”'],
  ['text/plain; charset=windows-1251', bytes('\xe4\xe0'), 'да'],
  ['text/csv; charset=Shift_JIS', bytes('\x93\xfa\x96\x7b'), '日本'],
  ['application/json; charset=iso-8859-1', bytes('"Besan\xe7on"'), '"Besançon"'],
  ['application/json; charset=iso-8859-1', utf8('"Besançon"'), '"Besançon"'],
  ['application/json; charset=utf-16', utf16('"a"'), '"a"'],
  ['application/json; charset=utf-16', utf16('"a"').swap16(), '"a"'],
  ['application/json', utf16('\ufeff"ç"'), '"ç"'],
  ['application/json', utf16('\ufeff"ç"').swap16(), '"ç"'],
  ['text/plain; charset=iso-8859-1', utf8('\ufeffç'), 'ç'],
  ['text/plain; charset=us-ascii', utf8('ç'), 'ç'],
  ['text/plain; charset=nonsense', utf8('ç'), 'ç'],
  ['text/html', bytes('<meta charset="latin1">\xe7'), '<meta charset="latin1">ç'],
  ['text/xml', bytes('<?xml encoding="koi8-r"?>\xc4'), '<?xml encoding="koi8-r"?>д'],
  ['image/svg+xml', utf8('<svg/>'), '<svg/>'],
  ['application/octet-stream', utf8('{"a":"ç"}'), '{"a":"ç"}'],
  [undefined, utf8('ç \ufffd'), 'ç \ufffd'],
  ['no type', utf8('ç'), 'ç'],
  ['image/png', utf8(''), ''],
])('a body of type %s is read as its text (%#)', (type, body, text) => {
  expect(replyText(body, type)).toBe(text);
});

test.each([
  ['image/png', '\x89PNG\r\n\x1a\n', false],
  ['image/png; charset=iso-8859-1', '\x89PNG\r\n\x1a\n', false],
  ['audio/mpeg', '\xff\xfeab', false],
  ['application/pdf', '%PDF-1.4', false],
  ['application/octet-stream', 'a\x00\x01', false],
  [undefined, '\x89PNG', false],
  [undefined, '{"ok":false,"why":"\xe7"}', true],
  ['application/json', '"Besan\xe7on"', true],
  ['text/plain; charset=utf-8', 'cut \xc3', true],
  ['text/plain; charset=nonsense', '\xe7', true],
  ['text/plain', '\xff\xfe\0\0a\0\0\0', true],
])('a body of type %s that is no text keeps its bytes (%#)', (type, body, garbled) => {
  expect(replyText(bytes(body), type)).toMatchObject({ bytes: bytes(body), garbled });
});

test('interim replies are passed over, on a connection that is used again too', async () => {
  const server = createServer((request, response) => {
    response.writeContinue();
    response.writeProcessing();
    response.writeEarlyHints({ link: '</a>; rel=preload' });
    response.writeContinue();
    response.writeHead(201).end(String(request.socket.remotePort));
  });
  const [post, url] = [poster(), `http://a.test:${await listen(server)}`];
  const first = await post(url);
  expect(first).toEqual({ status: 201, body: expect.stringMatching(/^\d+$/) });
  expect(await post(url)).toEqual(first);
});

test.each([
  ['Content-Encoding: gzip, BR', brotliCompressSync(gzipSync('ç')), { body: 'ç' }],
  ['Content-Encoding: gzip\r\nContent-Encoding: gzip', gzipSync(gzipSync('ç')), { body: 'ç' }],
  ['Transfer-Encoding: gzip', gzipSync('ç'), { body: 'ç' }],
  ['Content-Encoding: UTF-8', utf8('ç'), { body: 'ç' }],
  ['Content-Encoding: gzip', utf8(''), { body: '' }],
  ['Content-Encoding: gzip', gzipSync('ç').subarray(0, -4), { cause: 'reply_malformed' }],
  ['Content-Encoding: compress', utf8('ç'), { cause: 'reply_malformed' }],
  ['Content-Encoding: gzip\r\nContent-Length: 99', gzipSync('ç'), { cause: 'reply_cut' }],
  ['Content-Encoding: gzip, gzip', gzipSync(gzipSync('x'.repeat(1e6))), { failure: 'too_large' }],
])('a reply with %j (%#)', async (header, body, expected) => {
  const head = utf8(`HTTP/1.1 200 OK\r\n${header}\r\n\r\n`);
  const port = await raw((socket) => socket.end(Buffer.concat([head, body])));
  expect(await poster()(`http://a.test:${port}`)).toMatchObject(expected);
});

describe('the guarded transport as fetch', () => {
  const guardedFetch = (allow: string[]) =>
    fetchOver(
      createTransport(guardedConnector(createEgressPolicy(allow), async () => ['127.0.0.1'])),
    );

  test('streams, and hangs up when its reader cancels or its caller aborts', async () => {
    const closes = [];
    const server = createServer((request, response) => {
      closes.push(new Promise((resolve) => response.on('close', resolve)));
      request.on('data', (chunk) => response.write(`${request.method} ${chunk}`));
    });
    const [fetch, url] = [guardedFetch(['127.0.0.1/32']), `http://a.test:${await listen(server)}`];
    const reader = (await fetch(url, { method: 'DELETE', body: 'this' })).body.getReader();
    expect(String((await reader.read()).value)).toBe('DELETE this');
    await reader.cancel();

    const stop = new AbortController();
    const text = (await fetch(url, { method: 'PUT', body: 'x', signal: stop.signal })).text();
    stop.abort('enough');
    await expect(text).rejects.toBe('enough');
    expect(await Promise.all(closes)).toHaveLength(2);
  });

  test('is guarded', async () => {
    const port = await listen(createServer((_, response) => response.end()));
    await expect(guardedFetch([])(`http://a.test:${port}`)).rejects.toMatchObject({
      cause: { kind: 'not_allowed' },
    });
  });
});
