export { AltchaCaptcha, type AltchaChallenge } from './captcha/altcha-captcha.js';
export type { CaptchaStore, CaptchaVerifier } from './captcha/captcha.interface.js';
export type { AltchaOptions, FormMessage, FormsOptions, FormTranslator } from './forms.options.js';
export type { FormErrorCode, FormMessages } from './messages.js';
