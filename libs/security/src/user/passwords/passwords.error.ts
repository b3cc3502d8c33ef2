import { SecurityHttpException } from '../../http/http.error.js';

/** Too many wrong passwords: 429, with the `Retry-After` header already set. */
export class LoginThrottledException extends SecurityHttpException<'LOGIN_THROTTLED'> {
  constructor(
    /** In seconds. */
    readonly retryAfter: number,
  ) {
    const [count, unit] = retryAfter > 90 ? [Math.ceil(retryAfter / 60), 'minute'] : [retryAfter, 'second'];
    super(429, 'LOGIN_THROTTLED', `Too many attempts. Try again in ${count} ${unit}${count === 1 ? '' : 's'}.`);
  }
}

/** The user must type their password again: 403, or 302 with the `Location` header already set. */
export class PasswordRequiredException extends SecurityHttpException<'LOGIN_PASSWORD_REQUIRED'> {
  constructor(readonly redirectTo?: string) {
    super(redirectTo ? 302 : 403, 'LOGIN_PASSWORD_REQUIRED', 'Confirm your password to continue.');
  }
}
