import { reasonsIn, verdictOf } from '../../src/work/verdict.js';

const bytes = (garbled) => ({ bytes: Buffer.from([0xff]), mediaType: 'image/png', garbled });
const failed = (cause, status?) => ({ failure: 'x', cause, head: status && { status } });

test.each([
  [{ status: 204, body: '' }, 'accepted'],
  [{ status: 200, body: 'OK' }, 'accepted'],
  [{ status: 200, body: '{"ok":true,"errors":["a remark"]}' }, 'accepted'],
  [{ status: 200, body: '{"data":{"ok":false}}' }, 'accepted'],
  [{ status: 200, body: bytes(false) }, 'accepted'],
  [{ status: 201, body: '\uFEFF { "ok" : false }\n' }, 'refused'],
  [{ status: 200, body: '{"ok":false,"ok":true}' }, 'refused'],
  [{ status: 200, body: `{"ok":false,"x":${'['.repeat(9999)}${']'.repeat(9999)}}` }, 'refused'],
  [{ status: 400, body: '{"ok":true}' }, 'refused'],
  [{ status: 422, body: bytes(true) }, 'refused'],
  [failed('reply_too_large', 422), 'refused'],
  [{ status: 200, body: '{"ok":fal' }, 'unavailable'],
  [{ status: 200, body: bytes(true) }, 'unavailable'],
  [failed('reply_cut', 200), 'unavailable'],
  [failed('reply_too_large', 200), 'unavailable'],
  [failed('reply_timeout'), 'unavailable'],
  ...[302, 307, 401, 404, 409, 429, 500].map((status) => [
    { status, body: '{"ok":false}' },
    'unavailable',
  ]),
])('reply %#', (reply, outcome) => {
  expect(verdictOf(reply).outcome).toBe(outcome);
});

const NONE = [':the publisher refused this result, and gave no reason'];

test.each([
  [{ ok: false, errors: ['a', 'b', 'a'] }, [':a', ':b']],
  [{ errors: 'a' }, [':a']],
  [{ errors: [], message: 'a' }, [':a']],
  [{ errors: ['too_long'], message: 'Shorten it.' }, [':too_long', ':Shorten it.']],
  [{ errors: ['validation:/text:is too long'] }, ['/text:is too long']],
  [{ errors: { 'a/b': ['x', 'y'], title: 'z' } }, ['/a~1b:x', '/a~1b:y', '/title:z']],
  [{ errors: { title: ['is blank'] } }, ['/title:is blank']],
  [{ errors: [{ path: ['rows', 0], message: 'a' }] }, ['/rows/0:a']],
  [{ errors: [{ instancePath: '', message: 'a' }] }, [':{"instancePath":"","message":"a"}']],
  [{ errors: [{ field: 'name', message: 'a' }, { message: 'b' }] }, ['/name:a', ':b']],
  [{ errors: [{ code: 7 }, 8, null, [['a']]] }, [':{"code":7}', ':8', ':a']],
  [{ detail: [{ loc: ['body', 'n'], msg: 'a', type: 't' }] }, ['/body/n:a']],
  [{ error: { message: 'a' } }, [':a']],
  [{ ok: false, number: ['is unknown'] }, ['/number:is unknown']],
  [['a'], [':a']],
  ['Not JSON.', [':Not JSON.']],
  [{ ok: false }, NONE],
  [{ ok: false, errors: null, message: ' ' }, NONE],
  ['', NONE],
])('the reasons in %j', (body, expected) => {
  const reasons = reasonsIn(JSON.stringify(body, null, 1));
  expect(reasons.map(({ pointer, message }) => `${pointer}:${message}`)).toEqual(expected);
});

test('reasons are bounded in number and depth, and keep long numbers', () => {
  const errors = Array.from({ length: 5000 }, (_, at) => `error ${at}`);
  expect(reasonsIn(JSON.stringify({ errors }))).toHaveLength(50);
  expect(reasonsIn(`{"errors":${'['.repeat(9999)}1${']'.repeat(9999)}}`)).toHaveLength(1);
  expect(reasonsIn('{"errors":[{"id":12345678901234567890}]}')[0].message).toBe(
    '{"id":12345678901234567890}',
  );
});
