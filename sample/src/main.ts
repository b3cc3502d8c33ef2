import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { AppModule } from './app.module.js';
import { Config } from './config.js';
import { DEMO_USERS } from './database/seeder.js';
import { setUpHttp } from './http.js';

const config = new Config(process.env);
const app = await NestFactory.create<NestExpressApplication>(AppModule.forRoot(config), {
  logger: ['fatal', 'error', 'warn'],
  forceCloseConnections: true,
});
setUpHttp(app, config);
app.enableShutdownHooks();

try {
  await app.listen(Number(process.env.PORT || 3000), '127.0.0.1');
} catch (error) {
  if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
  console.error('That port is in use. Set PORT to another one, or to 0 for any that is free.');
  process.exit(1);
}

config.origin ||= await app.getUrl();
const logins = DEMO_USERS.map(({ username, note }) => `  ${username.padEnd(8)} ${config.demoPassword}   ${note}`);
console.log(`\nThe blog is at ${await app.getUrl()}\n\nDemo logins (username, password):\n${logins.join('\n')}\n`);
