import { SecurityHttpException } from '../../http/http.error.js';

/** The store of PHP's sessions failed, so it is not known who is asking: 503. The cause is logged. */
export class YiiSessionUnavailableException extends SecurityHttpException<'YII_SESSION_UNAVAILABLE'> {
  constructor() {
    super(503, 'YII_SESSION_UNAVAILABLE', 'Your sign-in cannot be checked right now. Try again.');
  }
}
