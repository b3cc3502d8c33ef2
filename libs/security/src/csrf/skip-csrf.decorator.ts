import { SetMetadata } from '@nestjs/common';

const SKIP_CSRF = 'nest-security-suite:skip-csrf';

/**
 * Exempts a handler or a controller from the CSRF checks. It must then authenticate its callers without cookies.
 *
 * @example
 * @Post('webhook')
 * @SkipCsrf()
 * receive() {}
 */
export const SkipCsrf = (): ClassDecorator & MethodDecorator => SetMetadata(SKIP_CSRF, true);

export const skipsCsrf = (controller: object, handler: object): boolean =>
  Reflect.hasMetadata(SKIP_CSRF, handler) || Reflect.hasMetadata(SKIP_CSRF, controller);
