import {
  Catch,
  Controller,
  Get,
  UseFilters,
  VERSION_NEUTRAL,
  type ArgumentsHost,
  type CanActivate,
  type ExceptionFilter,
  type Type,
} from '@nestjs/common';
import { GUARDS_METADATA } from '@nestjs/common/constants.js';
import { openedCall, type HttpCall } from '../http/call.js';
import { badOption } from '../support/option-checks.js';
import type { CsrfOptions } from './csrf.options.js';
import { CsrfService } from './csrf.service.js';

class TokenAnswer extends Error {
  constructor(readonly body: { token: string; param: string; header: string }) {
    super('The token route is answered by its filter.');
  }
}

/**
 * The token route's very last guard. It answers, so that no interceptor runs: one that caches by URL would give every
 * browser the first one's token.
 */
export const tokenAnswerGuard: CanActivate = {
  async canActivate(context) {
    const [call, csrf] = openedCall(context, CsrfService);
    throw new TokenAnswer({ token: await csrf.issue(call as HttpCall), param: csrf.param, header: csrf.header });
  },
};

@Catch(TokenAnswer)
class TokenAnswerFilter implements ExceptionFilter {
  catch({ body }: TokenAnswer, host: ArgumentsHost): void {
    host.switchToHttp().getResponse<{ send(body: object): unknown }>().send(body);
  }
}

/**
 * The controller behind `csrf.tokenRoute`. Controllers are listed before asynchronous options are known, so each
 * registration of the module makes one without a route, and gives it its route later.
 */
export function createTokenRoute(): { controller: Type; configure(options: CsrfOptions): void } {
  @Controller({ version: VERSION_NEUTRAL })
  @UseFilters(new TokenAnswerFilter())
  class CsrfTokenController {}

  const { prototype } = CsrfTokenController;
  return {
    controller: CsrfTokenController,
    configure({ tokenRoute, tokenRouteDecorators = [] }) {
      // A new function each time, as another app may have used this registration with other options.
      const plain = { value: function csrfToken(): void {}, writable: true, configurable: true };
      Object.defineProperty(prototype, 'csrfToken', plain);
      if (!tokenRoute) return;
      const decorated = Reflect.decorate([Get(tokenRoute), ...tokenRouteDecorators], prototype, 'csrfToken', plain);
      Object.defineProperty(prototype, 'csrfToken', decorated);
      const method = decorated.value as object;
      const guards = (Reflect.getMetadata(GUARDS_METADATA, method) as unknown[] | undefined) ?? [];
      // By now Nest has built its guards, and would skip this one without a word.
      if (guards.some((guard) => typeof guard === 'function'))
        throw badOption('csrf.tokenRouteDecorators', 'cannot name a guard class: give UseGuards() an instance');
      Reflect.defineMetadata(GUARDS_METADATA, [...guards, tokenAnswerGuard], method);
    },
  };
}
