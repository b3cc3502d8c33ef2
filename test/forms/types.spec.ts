import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const path = (name: string) => fileURLToPath(new URL(name, import.meta.url));

// Without `override`, as an app that does not set noImplicitOverride writes it.
const plainModel = `
import { Model, type ModelRules } from 'nest-security-suite';
class SignupForm extends Model {
  email?: string;
  password?: string;
  rules(): ModelRules<this> {
    return [
      [['email', 'password'], 'required'],
      ['email', 'email'],
      ['password', 'string', { min: 12, on: 'signup' }],
    ];
  }
}`;

it('compiles right rules and refuses each wrong one', () => {
  const options = {
    strict: true,
    skipLibCheck: true,
    types: ['node'],
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
  };
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (name.endsWith('plain-model.ts') ? plainModel : ts.sys.readFile(name));
  const files = [path('typed-rules.ts'), path('plain-model.ts')];
  const program = ts.createProgram(files, options, host);
  const diagnostics = files.flatMap((file) => program.getSemanticDiagnostics(program.getSourceFile(file)));
  expect(files.map((file) => program.getSourceFile(file)?.statements.length)).not.toContain(undefined);
  expect(ts.formatDiagnostics(diagnostics, host)).toBe('');
});
