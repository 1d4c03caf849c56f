const swc = { jsc: { parser: { syntax: 'typescript' }, target: 'es2023' } };

const shared = {
  roots: ['<rootDir>/test'],
  transform: { '\\.ts$': ['@swc/jest', swc] },
  // Imports name the compiled file, as Node wants; here they mean the source beside it.
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
};

const pure = '<rootDir>/test/{pipeline,pure}/**/*.test.ts';

export default {
  testTimeout: 60_000,
  maxWorkers: 2,
  projects: [
    { ...shared, displayName: 'pure', testMatch: [pure] },
    {
      ...shared,
      displayName: 'stack',
      testMatch: ['<rootDir>/test/**/*.test.ts', `!${pure}`],
      globalSetup: '<rootDir>/test/support/global-setup.ts',
      globalTeardown: '<rootDir>/test/support/global-teardown.ts',
    },
  ],
};
