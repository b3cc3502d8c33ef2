import { Controller, Get, Req, VERSION_NEUTRAL, type CanActivate, type Type } from '@nestjs/common';
import { GUARDS_METADATA } from '@nestjs/common/constants.js';
import { requireCall, type HttpCall } from '../http/call.js';
import { badOption } from '../support/option-checks.js';
import type { CsrfOptions } from './csrf.options.js';
import { CsrfService } from './csrf.service.js';

interface TokenAnswer {
  token: string;
  param: string;
  header: string;
}

const answers = new WeakMap<object, TokenAnswer>();

/**
 * The token route's very last guard. An interceptor may wrap the handler's answer, but one that caches by URL would give
 * every browser the first one's token. So the token is issued before any runs, and replaces a body that lacks it.
 */
export const tokenAnswerGuard: CanActivate = {
  async canActivate(context) {
    const call = requireCall(context) as HttpCall;
    const csrf = call.service(CsrfService);
    const answer = { token: await csrf.issue(call), param: csrf.param, header: csrf.header };
    answers.set(call.request.native, answer);
    const response = call.nativeResponse as unknown as { statusCode: number; send: (body: unknown) => unknown };
    const send = response.send.bind(response);
    response.send = (body) => {
      response.send = send;
      return send(response.statusCode === 200 && !JSON.stringify(body ?? '').includes(answer.token) ? answer : body);
    };
    return true;
  },
};

/**
 * The controller behind `csrf.tokenRoute`. Controllers are listed before asynchronous options are known, so each
 * registration of the module makes one without a route, and gives it its route later.
 */
export function createTokenRoute(): { controller: Type; configure(options: CsrfOptions): void } {
  @Controller({ version: VERSION_NEUTRAL })
  class CsrfTokenController {}

  const { prototype } = CsrfTokenController;
  Req()(prototype, 'csrfToken', 0);
  return {
    controller: CsrfTokenController,
    configure({ tokenRoute, tokenRouteDecorators = [] }) {
      // A new function each time, as another app may have used this registration with other options.
      const csrfToken = (request: object): TokenAnswer | undefined => answers.get(request);
      const plain = { value: csrfToken, writable: true, configurable: true };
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
