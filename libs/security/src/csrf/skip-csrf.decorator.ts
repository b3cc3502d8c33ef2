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

// Looking for metadata walks the prototype chain, which is too slow to repeat for each request.
const marks = new WeakMap<object, boolean>();

function isMarked(target: object): boolean {
  let mark = marks.get(target);
  if (mark === undefined) marks.set(target, (mark = Reflect.hasMetadata(SKIP_CSRF, target)));
  return mark;
}

export const skipsCsrf = (controller: object, handler: object): boolean => isMarked(handler) || isMarked(controller);
