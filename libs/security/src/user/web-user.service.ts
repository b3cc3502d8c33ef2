import type { OnApplicationShutdown, OnModuleInit } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { httpCall, type Call } from '../http/call.js';
import { loadSessionEarly } from '../http/session/early-session.js';
import type { Untyped } from '../support/untyped.js';
import { WebUser } from './web-user.js';
import type { WebUserParts } from './web-user-parts.js';

declare module '../http/call.js' {
  interface Call {
    /** @internal */
    user?: WebUser;
  }
}

/**
 * Gives the `WebUser` where `@ActiveUser()` cannot: in a middleware, a guard, an interceptor or an exception filter.
 *
 * @example
 * const user = await this.webUsers.get(request, response);
 */
export class WebUserService implements OnModuleInit, OnApplicationShutdown {
  /** @internal */
  readonly parts: WebUserParts;
  readonly #moduleRef: ModuleRef;

  /** @internal */
  constructor(parts: WebUserParts, moduleRef: ModuleRef) {
    this.parts = parts;
    this.#moduleRef = moduleRef;
  }

  async onModuleInit(): Promise<void> {
    await this.parts.accounts.open(this.#moduleRef);
    await this.parts.logins.yii?.bridge?.sessions.open(this.#moduleRef);
    this.parts.accessTokens.checkProvider();
  }

  onApplicationShutdown(): Promise<void> {
    return this.parts.accounts.close();
  }

  async get<Identity = Untyped>(request: object, response?: object): Promise<WebUser<Identity>> {
    const call = httpCall(request, response);
    await loadSessionEarly(call);
    return this.of<Identity>(call).load();
  }

  /** @internal The call's user, perhaps not loaded yet. */
  of<Identity = Untyped>(call: Call): WebUser<Identity> {
    // An app that is mounted in another gets the same request, and has its own users.
    if (!call.user?.isOf(this.parts)) call.user = new WebUser(call, this.parts);
    return call.user as WebUser<Identity>;
  }
}
