import { Controller, Get, Inject, VERSION_NEUTRAL, type Type } from '@nestjs/common';
import { METHOD_METADATA, PATH_METADATA } from '@nestjs/common/constants.js';
import { CsrfToken } from './csrf-token.decorator.js';
import { CsrfService } from './csrf.service.js';

/**
 * The controller behind `csrf.tokenRoute`. Controllers are listed before asynchronous options are known, so each
 * registration of the module makes one without a route, and gives it its path later.
 */
export function createTokenRoute(): { controller: Type; setPath(path: string | undefined): void } {
  @Controller({ version: VERSION_NEUTRAL })
  class CsrfTokenController {
    constructor(@Inject(CsrfService) private readonly csrf: CsrfService) {}

    csrfToken(@CsrfToken() token: string): { token: string; param: string; header: string } {
      return { token, param: this.csrf.param, header: this.csrf.header };
    }
  }

  const { prototype } = CsrfTokenController;
  const descriptor = Object.getOwnPropertyDescriptor(prototype, 'csrfToken')!;
  return {
    controller: CsrfTokenController,
    setPath(path) {
      if (path) Get(path)(prototype, 'csrfToken', descriptor);
      else for (const key of [PATH_METADATA, METHOD_METADATA]) Reflect.deleteMetadata(key, descriptor.value as object);
    },
  };
}
