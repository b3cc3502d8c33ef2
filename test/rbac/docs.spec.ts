import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { DataSource, EntitySchema } from 'typeorm';
import ts from 'typescript';
import * as api from 'nest-security-suite';
import { createRbac } from './support.js';

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

function examples(page: string, language = 'ts') {
  const blocks = readFileSync(pathOf(`../../docs/${page}`), 'utf8').matchAll(/^```(\w+)\n(.*?)^```/gms);
  return [...blocks].filter((block) => block[1] === language).map((block) => block[2]!);
}

/** Runs an example, in which `expression; // value` is an assertion, and gives its exports. */
async function run(example: string, context: object = {}) {
  const checked = example.replace(/^(.+); \/\/ (.+)$/gm, 'expect($1).toEqual($2);');
  const { outputText } = ts.transpileModule(checked, { compilerOptions: { module: ts.ModuleKind.CommonJS } });
  const scope = { exports: {} as any, require: () => api, expect, ...context };
  await new (run.constructor as any)(...Object.keys(scope), outputText)(...Object.values(scope));
  return scope.exports;
}

it('the examples of the RBAC page give the results that they show', async () => {
  expect.assertions(5);
  for (const block of examples('rbac.md')) if (block.includes('new RbacService')) await run(block);
});

it('the examples of the advanced page give the results that they show', async () => {
  expect.assertions(11);
  const columns = { id: { type: Number, primary: true, generated: true as const }, authorId: { type: Number } };
  const entities = [new EntitySchema({ name: 'Post', columns })];
  const dataSource = new DataSource({ type: 'better-sqlite3', database: ':memory:', entities, synchronize: true });
  await dataSource.initialize();
  const blocks = examples('rbac-advanced.md');
  const { isAuthor } = await run(blocks.find((block) => block.includes('const isAuthor'))!);
  const context = { rbac: createRbac({ rules: [isAuthor] }), posts: dataSource.getRepository('Post') };
  for (const block of blocks) await run(block, context);
  await dataSource.destroy();
});

it('the examples of the page on tenants give the results that they show', async () => {
  expect.assertions(16);
  const [first, ...blocks] = examples('tenants.md');
  const rbac = createRbac({ rules: [{ name: 'isAuthor', execute: () => false }], history: true });
  await rbac.sync((await run(first!)).policy);
  for (const block of blocks) if (!block.includes('@Controller')) await run(block, { rbac });
});

// A registered policy changes `ItemName` for a whole program, so this one is compiled apart.
it('a mistyped name is a compile error once the policy is registered', () => {
  const files = new Map(
    Object.entries({
      policy: examples('rbac-advanced.md')[0]!,
      register: examples('rbac-advanced.md', 'typescript')[0]!,
      uses: `import { AccessRules, definePolicy, Permission, type WebUser } from 'nest-security-suite';
        declare const user: WebUser;
        Permission('updatePost'), user.can('admin'), AccessRules([{ allow: true, roles: ['@', '?', 'author'] }]);
        Permission('updatePots');
        user.can('amdin');
        AccessRules([{ allow: true, roles: ['autor'] }]);
        definePolicy({ roles: { a: { children: ['b'] } } });
        definePolicy({ roles: { a: {} }, permissions: { b: { children: ['a'] } } });`,
    }).map(([name, text]) => [pathOf(`./${name}.ts`), text]),
  );
  const { config } = ts.readConfigFile(pathOf('../../tsconfig.json'), (path) => ts.sys.readFile(path));
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, pathOf('../..'));
  const host = ts.createCompilerHost(options);
  host.fileExists = (path) => files.has(path) || ts.sys.fileExists(path);
  host.readFile = (path) => files.get(path) ?? ts.sys.readFile(path);
  const program = ts.createProgram([...files.keys()], options, host);
  const errors = [...files.keys()].flatMap((path) => program.getSemanticDiagnostics(program.getSourceFile(path)));
  const lines = errors.map(({ file, start }) => file!.getLineAndCharacterOfPosition(start!).line + 1);
  expect(lines).toEqual([4, 5, 6, 7, 8]);
});
