import { Inject, Injectable, SetMetadata, UnauthorizedException, type ExecutionContext } from '@nestjs/common';
import { APP_GUARD, Reflector } from '@nestjs/core';
import { JwtModule, JwtService } from '@nestjs/jwt';
import { SECRET } from '../support/app.js';

export const jwt = new JwtService({ secret: SECRET });
export const jwtModule = () => JwtModule.register({ secret: SECRET });
export const bearer = (sub: string) => ({ authorization: `Bearer ${jwt.sign({ sub })}` });

export const Public = () => SetMetadata('isPublic', true);

/** Like most, it looks for its metadata on the handler. */
@Injectable()
export class JwtGuard {
  constructor(
    @Inject(JwtService) private readonly tokens: JwtService,
    @Inject(Reflector) private readonly reflector: Reflector,
  ) {}

  canActivate(context: ExecutionContext) {
    if (this.reflector.get('isPublic', context.getHandler())) return true;
    const request = context.switchToHttp().getRequest();
    try {
      request.user = { id: this.tokens.verify(request.headers.authorization.slice(7)).sub };
    } catch {
      throw new UnauthorizedException();
    }
    return true;
  }
}

export const globalJwtGuard = { provide: APP_GUARD, useValue: new JwtGuard(jwt, new Reflector()) };
