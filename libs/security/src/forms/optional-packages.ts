import { FormSetupError } from './form.error.js';

// Each import names its package and stands in a try block: a bundler then includes the package if it is installed,
// and goes on without it if it is not.

let classValidator: typeof import('class-validator') | undefined;

/** `where` names what needs the package. */
export async function loadClassValidator(where: string): Promise<typeof import('class-validator')> {
  try {
    return (classValidator ??= await import('class-validator'));
  } catch (cause) {
    throw missing('class-validator', where, cause);
  }
}

export async function loadTypeOrm(where: string): Promise<typeof import('typeorm')> {
  try {
    return await import('typeorm');
  } catch (cause) {
    throw missing('typeorm', where, cause, ' With another ORM, write the check as a validator of your own.');
  }
}

function missing(name: string, where: string, cause: unknown, more = ''): FormSetupError {
  const message = `${where} needs the package ${name}, which could not be loaded. Run: npm install ${name}.${more}`;
  return new FormSetupError('FORM_MISSING_PACKAGE', message, { cause });
}
