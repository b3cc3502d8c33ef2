import type { Provider } from '@nestjs/common';
import { AltchaCaptcha } from './captcha/altcha-captcha.js';

export const formsProviders: Provider[] = [AltchaCaptcha];
