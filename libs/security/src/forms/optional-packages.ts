import { typeorm } from '../support/optional-typeorm.cjs';
import { FormSetupError } from './form.error.js';

let classValidator: typeof import('class-validator') | undefined;

/** `where` names what needs the package. */
export async function loadClassValidator(where: string): Promise<typeof import('class-validator')> {
  // Inside a try block, a bundler includes the package if it is installed and goes on without it if it is not.
  try {
    return (classValidator ??= await import('class-validator'));
  } catch (cause) {
    throw missing('class-validator', where, cause);
  }
}

export function requireTypeOrm(where: string): typeof import('typeorm') {
  if (typeorm) return typeorm;
  throw missing('typeorm', where, undefined, ' With another ORM, write the check as a validator of your own.');
}

function missing(name: string, where: string, cause: unknown, more = ''): FormSetupError {
  const message = `${where} needs the package ${name}, which could not be loaded. Run: npm install ${name}.${more}`;
  return new FormSetupError('FORM_MISSING_PACKAGE', message, { cause });
}
