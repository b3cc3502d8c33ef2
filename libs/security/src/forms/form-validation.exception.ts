import { SecurityHttpException } from '../http/http.error.js';
import type { Model } from './model.js';
import type { FormError } from './validator.interface.js';

/**
 * The 422 response for an invalid model, with each attribute's messages and codes.
 *
 * @example
 * form.addError('password', 'Wrong name or password.', 'WRONG_PASSWORD');
 * throw new FormValidationException(form);
 */
export class FormValidationException<M extends Model = Model> extends SecurityHttpException<'FORM_VALIDATION_FAILED'> {
  readonly errors: Record<string, FormError[]>;
  // Private, so that logging the exception does not log the passwords in the model.
  readonly #model: M;

  constructor(model: M) {
    super(422, 'FORM_VALIDATION_FAILED', 'The form has errors.');
    this.errors = model.getErrorDetails();
    Object.assign(this.getResponse(), { errors: this.errors });
    this.#model = model;
  }

  /** The invalid model, for an exception filter that shows the form again. */
  getModel(): M {
    return this.#model;
  }
}
