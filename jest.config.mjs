const swc = { jsc: { parser: { syntax: 'typescript' }, target: 'es2023' } };

// Node can `require` these ES modules, but jest cannot, so they are compiled like our own source.
// The last is no such module, but calls `import()`, which jest cannot do either.
const ESM_ONLY = ['ai-7', '@workflow/serde', 'jose', '@opentelemetry/otlp-exporter-base'];

const shared = {
  testMatch: ['**/*.test.ts'],
  testEnvironment: '<rootDir>/test/support/jest/environment.cjs',
  runtime: '<rootDir>/test/support/jest/runtime.cjs',
  transform: {
    '\\.ts$': ['@swc/jest', swc],
    [`/node_modules/(${ESM_ONLY.join('|')})/.+\\.js$`]: [
      '@swc/jest',
      { jsc: { target: 'es2023' } },
    ],
  },
  transformIgnorePatterns: [`^(?!.*/node_modules/(${ESM_ONLY.join('|')})/).*/node_modules/`],
  moduleNameMapper: {
    // Imports name the compiled file, as Node wants; here they mean the source beside it.
    '^(\\.{1,2}/.*)\\.js$': '$1',
    // ai 7 names the ES module of this file, which has a CommonJS twin.
    '^zod/v4/locales/en\\.js$': 'zod/v4/locales/en.cjs',
  },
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
      // The second list is for test/cli/jest.config.mjs.
      testPathIgnorePatterns: [
        '<rootDir>/test/(pipeline|pure)/',
        '<rootDir>/test/(cli|embedded|examples)/',
      ],
      globalSetup: '<rootDir>/test/support/global-setup.ts',
      globalTeardown: '<rootDir>/test/support/global-teardown.ts',
    },
  ],
};
