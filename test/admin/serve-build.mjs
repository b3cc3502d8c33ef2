// Mounts the admin page from dist/esm or dist/cjs, and prints how it answers.
import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';

const load = process.argv[2] === 'cjs' ? createRequire(import.meta.url) : (name) => import(name);
const { memoryStore, RbacService, SecurityModule } = await load('nest-security-suite');
const { RbacAdminModule } = await load('nest-security-suite/admin');

const imports = [
  SecurityModule.forRoot({ secret: randomBytes(32).toString('hex'), rbac: { store: memoryStore() } }),
  RbacAdminModule.forRoot({ permission: 'manageAccess' }),
];
const app = await NestFactory.create({ module: class AppModule {}, imports }, { logger: ['error'] });
app.use((request, _, next) => {
  request.user = { id: 1 };
  next();
});
await app.listen(0, '127.0.0.1');
await app.get(RbacService).add({ name: 'manageAccess', type: 'permission' });
await app.get(RbacService).assign('manageAccess', 1);

const answers = [];
for (const path of ['', '/assets/main.js', '/api/items']) {
  const { status, headers } = await fetch(`${await app.getUrl()}/rbac-admin${path}`);
  answers.push(`${status} ${headers.get('content-type').split(';')[0]}`);
}
console.log(JSON.stringify(answers));
await app.close();
