import { runChild } from '../../src/agents/local/child.js';
import { byObjectLine } from '../../src/agents/local/object-lines.js';

test('only lines that look like JSON objects are passed on, however they are cut', () => {
  const lines = [];
  const read = byObjectLine((line) => lines.push(JSON.parse(line)));
  const output = Buffer.from('A banner\n{"a":"é"}\r\n\n[1]\n{log: 1}\n { "b": 2}\n{"c"');
  for (const byte of output) read(Buffer.of(byte));
  expect(lines).toEqual([{ a: 'é' }, { b: 2 }]);
});

test('a line that never ends is refused', () => {
  const read = byObjectLine(() => undefined, 10);
  read(Buffer.from('{"a":"'));
  expect(() => read(Buffer.from('aaaaa'))).toThrow('a line of over 10 characters');
});

test('other work gets its turns during a flood of output', async () => {
  const enough = new AbortController();
  const heard = [];
  function onOutput() {
    if (heard.push('chunk') > 20) return enough.abort(new Error('Enough.'));
    setImmediate(() => heard.push('other'));
    // A slow reader, for which the next chunk is always there.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  }
  const program = { command: 'yes', args: [], env: process.env, input: '' };
  await expect(runChild({ ...program, signal: enough.signal, onOutput })).rejects.toThrow('Enough');
  expect(heard.join()).not.toContain('chunk,chunk,chunk');
});
