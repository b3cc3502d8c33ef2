import { Logger } from '@nestjs/common';
import type { HttpCall } from '../../http/call.js';
import { nativeSessionOf } from '../../http/session/native-session.js';

/** The session cookie is the app's to configure, and express-session leaves `Secure` off unless it is told. */
export class WeakCookieWarning {
  #hasWarned = false;

  /** For a request that has a session. */
  check(call: HttpCall): void {
    if (this.#hasWarned || !call.request.isSecure) return;
    const cookie = nativeSessionOf(call).cookie as { secure?: unknown; httpOnly?: unknown } | undefined;
    const missing = [...(cookie?.secure ? [] : ['Secure']), ...(cookie?.httpOnly ? [] : ['HttpOnly'])];
    if (!cookie || missing.length === 0) return;
    this.#hasWarned = true;
    new Logger('SignIn').warn(
      `The session cookie lacks ${missing.join(' and ')} on HTTPS, so it can be stolen. Give the session middleware cookie: { secure: true, httpOnly: true }.`,
    );
  }
}
