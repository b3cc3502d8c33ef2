import type { Type } from '@nestjs/common';
import { AltchaCaptcha } from '../captcha/altcha-captcha.js';
import type { CaptchaVerifier } from '../captcha/captcha.interface.js';
import type { FormEnvironment } from '../form-environment.js';
import { anInjectableWith } from '../forms.options.js';
import { stateOf, type AnyModel } from '../model-state.js';
import { fail, type Definition } from './definition.js';

export interface CaptchaOptions {
  /** Default: `forms.captcha`, else the built-in `AltchaCaptcha`. */
  verifier?: CaptchaVerifier | Type<CaptchaVerifier>;
}

// An answer passes once, but the model that brought it may be validated again.
const accepted = new WeakMap<AnyModel, { verifier: CaptchaVerifier; answer: string }>();

async function verifierOf(
  options: CaptchaOptions,
  environment: FormEnvironment,
  where: string,
): Promise<CaptchaVerifier> {
  const source = options.verifier ?? environment.options.captcha;
  return source ? environment.instanceOf(source, where) : environment.get(AltchaCaptcha, where);
}

export const captcha: Definition<CaptchaOptions> = {
  checks: { verifier: anInjectableWith('verify') },
  // Otherwise leaving the field out would be a way round the captcha.
  skipOnEmpty: false,
  prepare: verifierOf,
  async validate({ value: answer, model, environment, where }, options) {
    const verifier = await verifierOf(options, environment, where);
    // An answer passes once, so it is saved for the real request. Till then, rules that wait for a captcha still do.
    if (stateOf(model).onlyValidates) return fail('FORM_CAPTCHA_FAILED');
    if (typeof answer !== 'string' || answer === '') return fail('FORM_CAPTCHA_FAILED');
    const earlier = accepted.get(model);
    if (earlier?.verifier === verifier && earlier.answer === answer) return;
    const verdict = await verifier.verify(answer, { request: stateOf(model).request });
    if (verdict !== true) return fail('FORM_CAPTCHA_FAILED');
    accepted.set(model, { verifier, answer });
  },
};
