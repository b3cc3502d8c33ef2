export { errorsByInputId, isValidationRequest } from './ajax-validation.js';
export { AltchaCaptcha, type AltchaChallenge } from './captcha/altcha-captcha.js';
export type { CaptchaStore, CaptchaVerifier } from './captcha/captcha.interface.js';
export type { RuleDescription } from './describe-rules.js';
export { DynamicModel, type DynamicRule } from './dynamic-model.js';
export type { FileType } from './files/type-names.js';
export { FormFactory, type FormContext } from './form-factory.js';
export { FormFile } from './files/form-file.js';
export { FormInput } from './form-input.decorator.js';
export { FormModel, type FormModelOptions } from './form-model.decorator.js';
export { FormValidationException } from './form-validation.exception.js';
export { FormSetupError } from './form.error.js';
export type { AltchaOptions, FormMessage, FormsOptions, FormTranslator } from './forms.options.js';
export type { FormErrorCode, FormMessages } from './messages.js';
export { Model, type ModelRule, type ModelRules } from './model.js';
export type { BreachCheck } from './passwords/password.validator.js';
export type { Scenarios } from './scenarios.js';
export type { ModelFields } from './to-array.js';
export type {
  FormError,
  InlineValidator,
  ValidationContext,
  Validator,
  ValidatorResult,
} from './validator.interface.js';
