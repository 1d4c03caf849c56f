import { readFileSync } from 'node:fs';
import { useStack } from '../support/stack.js';
import { STEP_MS, useBrowser } from './chromium.js';

const AXE = readFileSync(require.resolve('axe-core/axe.min.js'), 'utf8');
const WIDE = { width: 1280, height: 800 };
const NARROW = { width: 375, height: 740 };

/**
 * A stack and a browser for a test file. An uncaught error, a breach of the page's policy or a
 * request to another origin fails the test.
 */
export function useConsole(settings, options) {
  const faults = [];
  const browser = useBrowser(faults);
  const stack = useStack(settings, options);

  /**
   * A new visitor at `/console` + `path` of the gateway at `url`, signed in if there is a token.
   * With `clock`, its time runs as usual, but `page.clock.fastForward` can skip a wait.
   */
  async function open(token, path = '/', { narrow, dark, clock, url = stack.url } = {}) {
    const context = await browser().newContext({
      viewport: narrow ? NARROW : WIDE,
      hasTouch: Boolean(narrow),
      colorScheme: dark ? 'dark' : 'light',
      reducedMotion: 'reduce',
      locale: 'en-US',
    });
    context.setDefaultTimeout(Number(process.env.STEP_MS ?? STEP_MS));
    context.on('weberror', (failure) => faults.push(failure.error().message));
    context.on('request', (request) => {
      if (new URL(request.url()).origin !== new URL(url).origin) faults.push(request.url());
    });
    await context.exposeFunction('reportBreach', (breach) => faults.push(breach));
    await context.addInitScript(`addEventListener('securitypolicyviolation', (event) =>
      reportBreach([event.violatedDirective, event.blockedURI, event.sample, event.sourceFile].join(' ')))`);
    if (clock) await context.clock.install();
    const page = await context.newPage();
    await page.goto(`${url}/console${path}${token ? `#token=${encodeURIComponent(token)}` : ''}`);
    return page;
  }

  return { stack, open };
}

/** Axe finds nothing, and the page does not scroll sideways. */
export async function expectSound(page) {
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(AXE);
  const { violations } = await page.evaluate(
    'axe.run({ resultTypes: ["violations"], preload: false })',
  );
  const found = violations.flatMap(({ id, nodes }) =>
    nodes.map(({ html, failureSummary }) => `${id}: ${html.slice(0, 200)}\n${failureSummary}`),
  );
  expect(found).toEqual([]);
  const beyondTheEdge =
    'document.documentElement.scrollWidth - document.documentElement.clientWidth';
  expect(await page.evaluate(beyondTheEdge)).toBe(0);
}
