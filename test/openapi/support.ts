import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';

/** The operations of the app's document, by names such as `POST /posts`. */
export function operationsOf(app: INestApplication): Record<string, any> {
  const { paths } = SwaggerModule.createDocument(app, new DocumentBuilder().build());
  return Object.fromEntries(
    Object.entries(paths).flatMap(([path, item]) =>
      Object.entries(item).map(([verb, operation]) => [`${verb.toUpperCase()} ${path}`, operation]),
    ),
  );
}
