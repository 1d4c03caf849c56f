import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

export const STEP_MS = 60_000;
const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

const UNWANTED = [
  // Each window would draw its address bar's popup, which costs as much as the page under test.
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
  // This list replaces Playwright's, so what matters of that is repeated: these call the
  // browser's makers, or change how pages are opened and closed.
  'AimEnabled',
  'AvoidUnnecessaryBeforeUnloadCheckSync',
  'DestroyProfileOnBrowserClose',
  'HttpsUpgrades',
  'LensOverlay',
  'MediaRouter',
  'NetworkTimeServiceQuerying',
  'OptimizationHints',
  'PaintHolding',
  'PreconnectToSearch',
];

function findChromium() {
  const folders = process.env.PATH.split(delimiter);
  const candidates = NAMES.flatMap((name) => folders.map((folder) => join(folder, name)));
  const path = process.env.CHROMIUM_PATH ?? candidates.find((file) => existsSync(file));
  if (path) return path;
  throw new Error(
    'These tests need Chromium: install it, or set CHROMIUM_PATH to it or to Chrome.',
  );
}

/** One browser for a test file. A test fails if it leaves anything in `errors`. */
export function useBrowser(errors) {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: findChromium(),
      args: ['--disable-gpu', '--disable-quic', `--disable-features=${UNWANTED.join()}`],
    });
  });
  afterEach(async () => {
    await Promise.all(browser?.contexts().map((context) => context.close()) ?? []);
    expect(errors.splice(0)).toEqual([]);
  });
  afterAll(() => browser?.close());
  return () => browser;
}

/** Each `visit` is a new visitor, and an uncaught error fails its test. */
export function useChromium() {
  const errors = [];
  const browser = useBrowser(errors);
  return async function visit(url) {
    const page = await browser().newPage({ viewport: { width: 800, height: 720 } });
    page.setDefaultTimeout(STEP_MS);
    page.on('pageerror', (error) => errors.push(error.message));
    await page.goto(url);
    return page;
  };
}
