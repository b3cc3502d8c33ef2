import { crc32, deflateSync } from 'node:zlib';
import type { ModuleMetadata } from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { SecurityModule, type SecurityOptions } from 'nest-security-suite';

export const platforms = ['express', 'fastify'] as const;

export async function startApp(
  platform: (typeof platforms)[number],
  metadata: ModuleMetadata,
  options: Partial<SecurityOptions> = {},
  configure?: (app: any) => unknown,
) {
  const security = SecurityModule.forRoot({ secret: 's'.repeat(32), rbac: false, csrf: false, ...options });
  const module = await Test.createTestingModule({
    ...metadata,
    imports: [security, ...(metadata.imports ?? [])],
  }).compile();
  const app =
    platform === 'fastify'
      ? module.createNestApplication(new FastifyAdapter(), { logger: false })
      : module.createNestApplication({ logger: false });
  await configure?.(app);
  await app.listen(0, '127.0.0.1');
  return app;
}

/** A black picture. */
export function png(width: number, height: number) {
  const uint32 = (n: number) => Buffer.from(n.toString(16).padStart(8, '0'), 'hex');
  const chunk = (type: string, data: Buffer) => {
    const body = Buffer.concat([Buffer.from(type), data]);
    return Buffer.concat([uint32(data.length), body, uint32(crc32(body))]);
  };
  return Buffer.concat([
    Buffer.from('89504e470d0a1a0a', 'hex'),
    chunk('IHDR', Buffer.concat([uint32(width), uint32(height), Buffer.from([8, 0, 0, 0, 0])])),
    chunk('IDAT', deflateSync(Buffer.alloc((width + 1) * height))),
    chunk('IEND', Buffer.alloc(0)),
  ]);
}
