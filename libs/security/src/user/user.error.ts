import { SecurityHttpException } from '../http/http.error.js';
import { ConfigurationError } from '../support/security.error.js';

/** A guest must sign in: 401, or 302 with the `Location` header already set. */
export class LoginRequiredException extends SecurityHttpException<'LOGIN_REQUIRED'> {
  constructor(readonly redirectTo?: string) {
    super(redirectTo ? 302 : 401, 'LOGIN_REQUIRED', 'Sign in to continue.');
  }
}

/** `logout()` could not end the sign-in: 503 if the session store failed, 409 if its credential is not ours to end. */
export class LogoutFailedException extends SecurityHttpException<'LOGIN_NOT_ENDED'> {
  constructor(statusCode: 409 | 503) {
    super(
      statusCode,
      'LOGIN_NOT_ENDED',
      statusCode === 503 ? 'You could not be signed out. Try again.' : 'This kind of sign-in cannot be ended here.',
    );
  }
}

export const turnedOff = (caller: string, option: 'store' | 'devices' | 'passwords'): ConfigurationError =>
  new ConfigurationError('CONFIG_SIGN_IN_OFF', `${caller} needs user.${option}: set it in SecurityModule.forRoot().`);
