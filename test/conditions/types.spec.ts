import { resolve } from 'node:path';
import ts from 'typescript';

it('compiles right conditions and refuses each wrong one', () => {
  const { config } = ts.readConfigFile('tsconfig.json', (path) => ts.sys.readFile(path));
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, resolve('.'), resolve('tsconfig.json'));
  const file = resolve('test/conditions/typed-conditions.ts');
  const host = ts.createCompilerHost(options);
  const program = ts.createProgram([file], { ...options, pathsBasePath: resolve('.') }, host);
  expect(ts.formatDiagnostics(program.getSemanticDiagnostics(program.getSourceFile(file)), host)).toBe('');
}, 180_000);
