import { expectSound, useConsole } from './console.js';
const { stack, open } = useConsole();
test('a link signs in', async () => {
  const api = await stack.publisher();
  const page = await open(api.token, '/runs');
  await page.getByRole('heading', { name: 'Runs' }).waitFor();
  expect(page.url()).toBe(`${stack.url}/console/runs`);
  await expectSound(page);
});
