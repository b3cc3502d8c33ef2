import { NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { AppModule } from './app.module.js';
import { config } from './config.js';
import { requestsToTry, seed } from './demo.js';

const app = await NestFactory.create(AppModule, { logger: ['fatal', 'error', 'warn'], forceCloseConnections: true });
app.enableShutdownHooks();

const api = new DocumentBuilder()
  .setTitle('Task API')
  .addBearerAuth()
  .addApiKey({ type: 'apiKey', in: 'header', name: 'X-API-Key' }, 'key')
  .addSecurityRequirements('bearer')
  .addSecurityRequirements('key')
  .build();
SwaggerModule.setup('docs', app, () => SwaggerModule.createDocument(app, api));

await app.init();
const password = await seed(app);

try {
  await app.listen(config.port, '127.0.0.1');
} catch (error) {
  if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
  console.error('That port is in use. Set PORT to another one, or to 0 for any that is free.');
  process.exit(1);
}

const url = await app.getUrl();
if (password) console.log(`\n# Paste these requests into bash, in another terminal.\n${requestsToTry(url, password)}`);
console.log(`# The API is at ${url}, and Swagger at ${url}/docs`);
