// `npm run test:browser`. These files are not named *.test.ts, so `npm test` needs no browser.
import all from '../../jest.config.mjs';

export default {
  ...all.projects.find(({ displayName }) => displayName === 'stack'),
  displayName: 'browser',
  // Tells the global setup to build the console too.
  globals: { IN_BROWSER: true },
  rootDir: '../..',
  testMatch: ['**/*.browser.ts'],
  // A test is dozens of steps in a browser, and each step has a limit of its own.
  testTimeout: 240_000,
};
