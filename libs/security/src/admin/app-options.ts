import { Inject, Injectable } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { SECURITY_OPTIONS, type SecurityOptions } from '../index.js';

/** The options of `SecurityModule`, which it does not export to other modules. */
@Injectable()
export class AppOptions {
  constructor(@Inject(ModuleRef) private readonly moduleRef: ModuleRef) {}

  get options(): SecurityOptions {
    return this.moduleRef.get<SecurityOptions>(SECURITY_OPTIONS, { strict: false });
  }
}
