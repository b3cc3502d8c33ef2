import { SecurityHttpException } from '../http/http.error.js';

/** A guest must sign in: 401, or 302 with the `Location` header already set. */
export class LoginRequiredException extends SecurityHttpException<'LOGIN_REQUIRED'> {
  constructor(readonly redirectTo?: string) {
    super(redirectTo ? 302 : 401, 'LOGIN_REQUIRED', 'Sign in to continue.');
  }
}
