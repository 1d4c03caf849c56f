const swc = { jsc: { parser: { syntax: 'typescript' }, target: 'es2023' } };

const shared = {
  testMatch: ['**/*.test.ts'],
  testEnvironment: '<rootDir>/test/support/jest/environment.cjs',
  runtime: '<rootDir>/test/support/jest/runtime.cjs',
  transform: { '\\.ts$': ['@swc/jest', swc] },
  // Imports name the compiled file, as Node wants; here they mean the source beside it.
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
};

export default {
  testTimeout: 60_000,
  // One more than a small machine has cores, since many tests wait for a real timer.
  maxWorkers: 3,
  projects: [
    { ...shared, displayName: 'pure', roots: ['<rootDir>/test/pipeline', '<rootDir>/test/pure'] },
    {
      ...shared,
      displayName: 'stack',
      roots: ['<rootDir>/test'],
      testPathIgnorePatterns: ['<rootDir>/test/(pipeline|pure)/'],
      globalSetup: '<rootDir>/test/support/global-setup.ts',
      globalTeardown: '<rootDir>/test/support/global-teardown.ts',
    },
  ],
};
