import { isApproval } from '../../src/pipeline/run/approval.js';
import { actionOf, commentOf } from '../../src/runs/decisions/decision.js';

function outcome(action, payload) {
  try {
    return actionOf({ action, payload, payloadPointer: '/payload' }, 'approval');
  } catch (error) {
    expect(error.details.problems).toMatchObject([{ pointer: '/payload' }]);
    return 'refused';
  }
}

describe.each([
  [
    'a yes, or nothing',
    ['approve', 'approve'],
    [
      ...[undefined, 'null', 'true', '"yes"', '"Approved"', '{}', '{"comment":"no"}'],
      ...['{"approved":true}', '{"approved":"true"}', '{"approved":1}', '{"decision":"allow"}'],
      ...['{"approved":true,"rejected":[]}', '{"approved":true,"decision":"On Monday."}'],
      ...['{"ticket":7,"status":"open"}', String.raw`"{\"approved\":true}"`],
    ],
  ],
  [
    'a no',
    ['reject', 'refused'],
    [
      ...['false', '"false"', '0', '" No "', '{"approved":false}', '{"approved":"no"}'],
      ...['{"approved":0}', '{"Approved":false}', '{"approve":false}', '{"denied":true}'],
      ...['{"status":"rejected"}', '{"result":{"approved":false}}', '{"approved":false,"ok":true}'],
      ...[String.raw`{"appr\u006fved":false}`, String.raw`"{\"approved\":false}"`],
    ],
  ],
  [
    'unclear',
    ['refused', 'refused'],
    [
      ...['{"approved":null}', '{"approved":"maybe"}', '{"approved":[]}', '{"decision":"later"}'],
      ...['{"approved":false,"approved":true}', '{"approved":true,"approved":false}'],
      '{"approved":true,"denied":true}',
    ],
  ],
  ['free text', ['refused', 'approve'], ['"Only after the audit."', '""', '[false]', '7']],
])('a payload that is %s makes resume and approve %j', (_, outcomes, payloads) => {
  test.each(payloads.map((payload) => [payload]))('%s', (payload) => {
    expect([outcome('resume', payload), outcome('approve', payload)]).toEqual(outcomes);
    expect(outcome('reject', payload)).toBe('reject');
  });
});

test.each([
  ['{"approved":true}', true],
  ['{"by":"finance","approved":true}', true],
  ['true', true],
  ['{"approved":false}', false],
  ['{"approved":"true"}', false],
  ['{"approved":false,"approved":true}', false],
  ['{"approved":true,"rejected":true}', false],
  ['{}', false],
  ['null', false],
])('%s as the output of an approval: %s', (output, expected) => {
  expect(isApproval(output)).toBe(expected);
});

test.each([
  [{ payload: '{"comment":"Too dear."}' }, 'reject', 'Too dear.'],
  [{ payload: '{"reason":"Too dear."}' }, 'reject', 'Too dear.'],
  [{ payload: '"Too dear."' }, 'reject', 'Too dear.'],
  [{ payload: '{"comment":{"code":7}}' }, 'reject', '{"code":7}'],
  [{ payload: '{"comment":"b"}', comment: '"a"' }, 'approve', 'a'],
  [{ payload: '"no"', comment: 'null' }, 'reject', undefined],
  [{ payload: '{"comment":"From the invoice."}' }, 'submit_input', 'From the invoice.'],
  [{ payload: '{"reason":"An answer."}' }, 'submit_input', undefined],
])('the comment of %j, to %s, is %s', (decision, action, comment) => {
  expect(commentOf(decision, action)).toBe(comment);
});
