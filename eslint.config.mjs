import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const restrict = (folder, regex, message, more = {}) => ({
  files: [`${folder}/**/*.ts`],
  rules: {
    '@typescript-eslint/no-restricted-imports': [
      'error',
      { patterns: [{ regex, message, ...more }] },
    ],
  },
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
  restrict('workflows', '^(?!\\./|@temporalio/workflow$)', 'Workflow code is deterministic.', {
    allowTypeImports: true,
  }),
  restrict('src/client', '^(?!\\./|node:|eventsource-parser)', 'The client loads no server code.', {
    allowTypeImports: true,
  }),
);
