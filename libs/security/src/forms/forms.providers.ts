import type { Provider } from '@nestjs/common';
import { AltchaCaptcha } from './captcha/altcha-captcha.js';
import { FormFactory } from './form-factory.js';

export const formsProviders: Provider[] = [AltchaCaptcha, FormFactory];
