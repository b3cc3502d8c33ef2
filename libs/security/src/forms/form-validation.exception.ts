import { UnprocessableEntityException } from '@nestjs/common';
import type { Model } from './model.js';
import type { FormError } from './validator.interface.js';

/**
 * The 422 response for an invalid model, with each attribute's messages and codes.
 *
 * @example
 * form.addError('password', 'Wrong name or password.', 'WRONG_PASSWORD');
 * throw new FormValidationException(form);
 */
export class FormValidationException<M extends Model = Model> extends UnprocessableEntityException {
  readonly code = 'FORM_VALIDATION_FAILED';
  readonly errors: Record<string, FormError[]>;
  // Private, so that logging the exception does not log the passwords in the model.
  readonly #model: M;

  constructor(model: M) {
    const errors = model.getErrorDetails();
    super({
      statusCode: 422,
      error: 'Unprocessable Entity',
      code: 'FORM_VALIDATION_FAILED',
      message: 'The form has errors.',
      errors,
    });
    this.errors = errors;
    this.#model = model;
  }

  /** The invalid model, for an exception filter that shows the form again. */
  getModel(): M {
    return this.#model;
  }
}
