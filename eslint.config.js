import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const source = 'libs/security/src';

/** What each folder may import besides support/. A folder names only folders above it, so there can be no cycle between them. */
const mayImport = {
  support: [],
  crypto: [],
  yii: ['crypto'],
  http: ['crypto', 'yii'],
  rbac: ['yii'],
  client: ['rbac'],
  user: ['crypto', 'yii', 'http', 'rbac'],
  stores: ['yii', 'rbac', 'user'],
  csrf: ['crypto', 'yii', 'http', 'user'],
  access: ['crypto', 'http', 'rbac', 'user', 'csrf'],
  forms: ['crypto', 'http', 'rbac', 'user'],
  openapi: ['csrf', 'access', 'forms'],
};
const onPublicApi = ['admin', 'cli', 'testing'];
const folders = [...Object.keys(mayImport), ...onPublicApi].filter((folder) => folder !== 'support');

const forbid = (files, regex, message) => ({
  files: [files],
  ignores: ['**/*.spec.ts'],
  rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
});

const importDirection = [
  ...Object.entries(mayImport).map(([folder, allowed]) => {
    const others = folders.filter((other) => other !== folder && !allowed.includes(other));
    return forbid(
      `${source}/${folder}/**/*.ts`,
      `^nest-security-suite|^(\\.\\./)+((${others.join('|')})/|index\\.js|security\\.(module|options))`,
      `${folder}/ may import only ${['support', ...allowed].join(', ')}.`,
    );
  }),
  ...onPublicApi.map((folder) =>
    forbid(
      `${source}/${folder}/**/*.ts`,
      `^nest-security-suite|^(\\.\\./)+((${folders.join('|')})/|security\\.)`,
      `${folder}/ uses the rest through index.ts only.`,
    ),
  ),
  forbid('{sample,sample-api}/**/*.ts', '/libs/', 'The sample uses the package by its name.'),
];

export default defineConfig(
  { ignores: ['**/dist/', '**/node_modules/', 'coverage/', 'reports/', '.stryker-tmp/', 'test/fixtures/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: [`${source}/admin/assets/**`, 'sample/public/**'], languageOptions: { globals: globals.browser } },
  {
    files: ['**/*.{ts,cts}'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    // Tests pass wrong types on purpose and read untyped responses.
    files: ['test/**/*.ts', '**/*.spec.ts', 'sample/test/**/*.ts'],
    rules: Object.fromEntries(
      [
        'explicit-module-boundary-types',
        'no-explicit-any',
        'no-unsafe-argument',
        'no-unsafe-assignment',
        'no-unsafe-call',
        'no-unsafe-member-access',
        'no-unsafe-return',
        'require-await',
      ].map((rule) => [`@typescript-eslint/${rule}`, 'off']),
    ),
  },
  importDirection,
);
