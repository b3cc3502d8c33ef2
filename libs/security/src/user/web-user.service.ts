import type { OnModuleInit } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import type { Keyring } from '../crypto/keyring.js';
import { httpCall, type Call } from '../http/call.js';
import type { YiiSettings } from '../http/yii.options.js';
import type { Untyped } from '../support/untyped.js';
import { Identities } from './identities.js';
import type { PermissionChecker } from './permission-checker.js';
import { RememberMe } from './remember-me.js';
import { SignIn } from './sign-in.js';
import type { UserOptions } from './user.options.js';
import { WebUser, type WebUserParts } from './web-user.js';

/**
 * Gives the `WebUser` where `@ActiveUser()` cannot: in a guard, an interceptor or an exception filter.
 *
 * @example
 * const user = await this.webUsers.get(request, response);
 */
export class WebUserService implements OnModuleInit {
  /** @internal */
  readonly parts: WebUserParts;
  readonly #moduleRef: ModuleRef;

  /** @internal */
  constructor(
    options: UserOptions,
    permissions: PermissionChecker,
    keyring: Keyring,
    moduleRef: ModuleRef,
    yii?: YiiSettings,
  ) {
    const identities = new Identities(options);
    const signIn = new SignIn(options, identities, new RememberMe(options, keyring, yii));
    this.parts = { options, identities, signIn, permissions };
    this.#moduleRef = moduleRef;
  }

  onModuleInit(): Promise<void> {
    return this.parts.identities.resolveProvider(this.#moduleRef);
  }

  async get<Identity = Untyped>(request: object, response?: object): Promise<WebUser<Identity>> {
    return this.of<Identity>(httpCall(request, response)).load();
  }

  /** @internal The call's user, perhaps not loaded yet. */
  of<Identity = Untyped>(call: Call): WebUser<Identity> {
    return call.state(this, () => new WebUser<Identity>(call, this.parts));
  }
}
