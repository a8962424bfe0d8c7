import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

// Cycles and the order of the layers are checked on resolved paths, in .dependency-cruiser.mjs.
const vscode = { regex: '^vscode$', message: 'Only editor/ talks to VS Code.' };
const amqplib = { regex: '^amqplib', message: 'Only broker/ talks to amqplib.' };
const forbidImports = (files, ...patterns) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns }] },
});

export default defineConfig(
  { ignores: ['dist/', '.test-output/'] },
  js.configs.recommended,
  ts.configs.strictTypeChecked,
  {
    languageOptions: {
      parserOptions: {
        projectService: {
          allowDefaultProject: [
            '*.js',
            '*.mjs',
            '.*.mjs',
            'scripts/*.js',
            'test/frameworks/apps/*.js',
            'test/support/*.js',
          ],
        },
      },
    },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      // `return show(...)` ends a branch, and `void` marks a result that is dropped on purpose.
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/no-meaningless-void-operator': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true, varsIgnorePattern: '^_' }],
    },
  },
  {
    files: ['src/**'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  forbidImports(['src/**'], vscode, amqplib),
  forbidImports(['src/extension.ts', 'src/editor/**'], amqplib),
  forbidImports(['src/broker/**'], vscode),
  {
    // VS Code declares classes, such as TreeItem, for what it takes as plain objects.
    files: ['src/editor/**'],
    rules: { '@typescript-eslint/no-unsafe-class-instance-assignment': 'off' },
  },
  {
    // Tests and the plain scripts carry no annotations, so untyped values are expected there.
    files: ['test/**', '**/*.js', '*.mjs'],
    rules: Object.fromEntries(
      ['argument', 'assignment', 'call', 'member-access', 'return']
        .map((kind) => `no-unsafe-${kind}`)
        .concat(
          'no-non-null-assertion',
          'restrict-template-expressions',
          'restrict-plus-operands',
          'use-unknown-in-catch-callback-variable',
        )
        .map((rule) => [`@typescript-eslint/${rule}`, 'off']),
    ),
  },
  {
    files: ['**/*.js'],
    rules: { 'no-undef': 'off', '@typescript-eslint/no-require-imports': 'off' },
  },
);
