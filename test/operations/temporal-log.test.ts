import { Runtime } from '@temporalio/worker';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';

const stack = useStack({}, { worker: false });

// The tests that search the log for secrets count on this, whichever files ran before them.
test("what Temporal's SDK logs goes to our log", async () => {
  Runtime.instance().logger.warn('A warning', { sdkComponent: 'worker' });
  await eventually(() =>
    expect(stack.logs).toContainEqual(
      expect.objectContaining({ level: 'warn', msg: 'A warning', temporal: 'worker' }),
    ),
  );
});
