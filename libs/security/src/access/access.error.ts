import { SecurityHttpException } from '../http/http.error.js';

/** A signed-in user may not do this: 403. It does not say which rule decided. */
export class AccessDeniedException extends SecurityHttpException<'ACCESS_DENIED' | 'ACCESS_NO_IDENTITY_SOURCE'> {
  constructor(code: AccessDeniedException['code'] = 'ACCESS_DENIED') {
    super(
      403,
      code,
      code === 'ACCESS_DENIED'
        ? 'You do not have access to this.'
        : 'Access is denied, because the server cannot tell who sent a message. Set user.identifyMessage in SecurityModule.forRoot().',
    );
  }
}
