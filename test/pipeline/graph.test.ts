import { mermaidOf } from '../../src/pipeline/model/mermaid.js';
import { accepted, define } from './definitions.js';
import { approval, v, withSteps } from './fan-outs.js';

test('the flowchart shows lists, steps, stops and redos', () => {
  const steps = {
    classify: { stop_if: v('classify.spam') },
    draft: { requires: ['tone'], verify: 'POST https://app.example.com/check' },
    review: { ...approval, redo: { from: 'draft' } },
  };
  const { pipeline } = accepted(
    define({
      plan: { stop_if: v('plan.empty'), assign_to: 'lead' },
      tone: { for_each: ['warm', 'dry'] },
      tickets: withSteps(steps, { for_each: 'init.batch.tickets', requires: ['plan'] }),
      send: { for_each: 'tickets' },
    }),
  );
  expect(mermaidOf(pipeline).split('\n  ')).toEqual([
    'flowchart TD',
    'input(["the input"])',
    'n0["plan<br>for lead"]',
    'n1[["tone<br>each of 2 listed"]]',
    'subgraph n2 ["tickets"]',
    '  n3["classify"]',
    '  n4["draft<br>verified"]',
    '  n5{{"review<br>approval gate"}}',
    '  n2stop(["end the element"])',
    'end',
    'n6[["send"]]',
    'stop(["end the run"])',
    'n0 -. "stop_if" .-> stop',
    'input -. "each of batch#46;tickets" .-> n2',
    'n0 --> n2',
    'n3 -. "stop_if" .-> n2stop',
    'n3 --> n4',
    'n1 --> n4',
    'n4 --> n5',
    'n5 == "redo up to 3 times" ==> n4',
    'n2 -. "each output" .-> n6',
  ]);
});
