import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

// Imports point down this list. A folder may import its own level and those below it.
const levels = [
  ['src/cli'],
  ['src/app'],
  ['src/gateway', 'src/embedded', 'activities'],
  ['src/work'],
  ['src/runs'],
  ['src/tenants'],
  ['src/pipeline', 'src/outbound', 'src/db'],
  ['src/base'],
];

const restrict = (folder, regex, message, more = {}) => ({
  files: [`${folder}/**/*.ts`],
  rules: {
    '@typescript-eslint/no-restricted-imports': [
      'error',
      { patterns: [{ regex, message, ...more }] },
    ],
  },
});

const importDirection = levels.slice(1).flatMap((level, index) => {
  const above = levels.slice(0, index + 1).flat();
  const names = above.map((folder) => folder.replace('src/', '')).join('|');
  return level.map((folder) =>
    restrict(folder, `^(\\.\\./)+(src/)?(${names})/`, 'Imports point one way: see docs/design.md.'),
  );
});

export default defineConfig(
  { ignores: ['**/dist/', '**/node_modules/', '.murmur/', 'test/fixtures/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['**/*.{js,mjs,cjs}'],
    rules: { 'no-undef': 'off' },
  },
  {
    files: ['src/**/*.ts', 'workflows/**/*.ts', 'activities/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  importDirection,
  restrict('workflows', '^(?!\\./|@temporalio/workflow$)', 'Workflow code is deterministic.', {
    allowTypeImports: true,
  }),
  restrict('src/client', '^(?!\\./|node:|eventsource-parser)', 'The client loads no server code.', {
    allowTypeImports: true,
  }),
);
