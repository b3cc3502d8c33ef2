import {
  Inject,
  Injectable,
  Optional,
  UseGuards,
  type CanActivate,
  type ExecutionContext,
  type OnModuleInit,
  type Type,
} from '@nestjs/common';
import { requireCall } from '../../http/call.js';
import { forTransport } from '../../http/http.error.js';
import { anInteger } from '../../support/option-checks.js';
import { ConfigurationError } from '../../support/security.error.js';
import { turnedOff } from '../user.error.js';
import { WebUserService } from '../web-user.service.js';
import type { Passwords } from './passwords.js';

/** A class, so that Nest builds it and it can stop start-up. */
function guardFor(seconds: number, where: string): Type<CanActivate> {
  @Injectable()
  class RecentPasswordGuard implements CanActivate, OnModuleInit {
    constructor(@Optional() @Inject(WebUserService) private readonly users?: WebUserService) {}

    onModuleInit(): void {
      this.#passwords();
    }

    async canActivate(context: ExecutionContext): Promise<true> {
      const passwords = this.#passwords();
      const call = requireCall(context);
      try {
        const user = await this.users!.of(call).load();
        if (user.isGuest) user.loginRequired();
        return (
          passwords.isRecent(call, user, seconds) ||
          this.users!.parts.redirects.toConfirmation(call, passwords.options.confirmUrl)
        );
      } catch (error) {
        throw await forTransport(error, context);
      }
    }

    #passwords(): Passwords {
      const passwords = this.users?.parts.accounts.passwords;
      if (!passwords) throw turnedOff(`@RecentPassword() on ${where}`, 'passwords');
      return passwords;
    }
  }
  return RecentPasswordGuard;
}

/**
 * Lets in only a user who has given their password in the last `seconds`, to `loginWithPassword()` or
 * `confirmPassword()`. A remembered sign-in does not count.
 *
 * @example
 * @Post('email')
 * @RecentPassword()
 * changeEmail() {}
 */
export function RecentPassword(seconds: number = 300): ClassDecorator & MethodDecorator {
  anInteger(1)(seconds, '@RecentPassword(): seconds');
  return (target: object, method?: string | symbol, descriptor?: PropertyDescriptor): void => {
    if (method === undefined) return void UseGuards(guardFor(seconds, (target as Type).name))(target as Type);
    if (typeof target === 'function' || typeof descriptor?.value !== 'function')
      throw new ConfigurationError(
        'CONFIG_NOT_A_HANDLER',
        `@RecentPassword() cannot protect ${String(method)}. Decorate a handler.`,
      );
    UseGuards(guardFor(seconds, `${target.constructor.name}.${String(method)}`))(target, method, descriptor);
  };
}
