import { Inject, Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { SecurityService } from 'nest-security-suite';

@Injectable()
class Vault {
  constructor(@Inject(SecurityService) readonly security: SecurityService) {}
}

@Module({ providers: [SecurityService, Vault] })
class VaultModule {}

it('works with the defaults when a module lists it as a provider', async () => {
  const app = await NestFactory.createApplicationContext(VaultModule, { logger: false, abortOnError: false });
  const sealed = app.get(Vault).security.encryptByKey('data', 'key');
  await app.close();
  expect(new SecurityService().decryptByKey(sealed, 'key')?.toString()).toBe('data');
});
