import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import ts from 'typescript';

const pages = [
  'README.md',
  'CHANGELOG.md',
  'CONTRIBUTING.md',
  'SECURITY.md',
  'sample/README.md',
  ...readdirSync('docs').map((name) => `docs/${name}`),
].filter((path) => path.endsWith('.md'));
/** A guide's blocks are the files of one app, which a test of its own compiles and runs. */
const guides = ['sample-api/README.md', ...readdirSync('docs/guides').map((name) => `docs/guides/${name}`)];
const read = (path: string) => readFileSync(path, 'utf8');
const docs = pages.map(read).join('\n');

const sources = readdirSync('libs/security/src', { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.ts') && !path.endsWith('.spec.ts'))
  .map((path) => join('libs/security/src', path));

/** Type-checks the examples against the built package, as a user's compiler would. */
function problemsIn(examples: [path: string, code: string][]) {
  const files = new Map(examples);
  const { options } = ts.convertCompilerOptionsFromJson(
    {
      strict: true,
      module: 'nodenext',
      target: 'es2022',
      moduleDetection: 'force',
      experimentalDecorators: true,
      skipLibCheck: true,
      types: ['node', 'jest'],
    },
    '.',
  );
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => files.get(path) ?? ts.sys.readFile(path);
  const program = ts.createProgram([...files.keys()], options, host);
  const problems = [...files.keys()].flatMap((path) => {
    const file = program.getSourceFile(path)!;
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
  });
  return problems.map((problem) => ts.formatDiagnostic(problem, host));
}

it('has examples that compile', () => {
  const examples = pages.flatMap((page) =>
    [...read(page).matchAll(/^```ts\n(.*?)^```/gms)].map(([, code], index): [string, string] => [
      resolve(`${page.replaceAll('/', '-')}-${index}.ts`),
      code!,
    ]),
  );
  // Registering a policy's type narrows names in the whole program, so such an example is compiled alone.
  const registering = examples.filter(([, code]) => code.includes('declare module'));
  const programs = [
    examples.filter((example) => !registering.includes(example)),
    ...registering.map((example) => [example]),
  ];
  expect(examples.length).toBeGreaterThan(0);
  expect(programs.flatMap(problemsIn)).toEqual([]);
}, 180_000);

it('has links that lead somewhere', () => {
  const anchorsOf = (path: string) =>
    [...read(path).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
      title!
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...pages, ...guides].flatMap((page) =>
    [
      ...read(page)
        .replace(/^```.*?^```/gms, '')
        .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
    ]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

it('lists every guide and every page in the README', () => {
  const [, contents] = read('README.md').split('## Documentation');
  const unlisted = [...guides, ...pages].filter((page) => page.startsWith('docs/') && !contents!.includes(`(${page})`));
  expect(unlisted).toEqual([]);
});

it('documents every error code, and no other', () => {
  const CODE = /\b(?:ACCESS|ADMIN|CLI|CONFIG|COOKIE|CRYPTO|CSRF|FILE|FORM|LOGIN|PHP|RBAC|TESTING|YII)_[A-Z_]*[A-Z]\b/g;
  const inCode = new Set(
    sources.flatMap((path) => read(path).match(new RegExp(`(?<=')${CODE.source}(?=')`, 'g')) ?? []),
  );
  const inDocs = new Set(docs.match(new RegExp(`(?<=\`)${CODE.source}(?=\`)`, 'g')));
  expect([...inCode].filter((code) => !inDocs.has(code))).toEqual([]);
  expect([...inDocs].filter((code) => !inCode.has(code))).toEqual([]);
});

it('documents every option', () => {
  const options = sources
    .filter((path) => !path.includes('/cli/')) // The command has a test of its own for its flags.
    .filter((path) => /options\.ts$|access\.interface\.ts$/.test(path))
    .flatMap((path) => [...read(path).matchAll(/^export interface \w*(?:Options|Attributes)\b.*?^}/gms)])
    .flatMap(([body]) => [...body.matchAll(/^ {2}(\w+)\??:/gm)].map(([, key]) => key!));
  expect(options).toContain('secret');
  expect(options.filter((key) => !new RegExp(`[\`.]${key}\``).test(docs))).toEqual([]);
});
