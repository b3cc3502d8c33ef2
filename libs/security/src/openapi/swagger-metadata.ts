// What @nestjs/swagger's decorators write. The keys are spelt out so that it need not be installed or loaded.
export const RESPONSES = 'swagger/apiResponse';
export const PARAMETERS = 'swagger/apiParameters';
export const EXTENSIONS = 'swagger/apiExtension';
export const CONSUMES = 'swagger/apiConsumes';
export const CLASS_HEADERS = 'swagger/apiHeaders';
export const PROPERTY = 'swagger/apiModelProperties';

/** In a build with SWC, Swagger's plugin gives a controller this static method in place of decorators. */
export const PLUGIN_METADATA = '_OPENAPI_METADATA_FACTORY';

export type Responses = Record<string, { description: string }>;

export interface Schema {
  type?: string;
  format?: string;
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  [keyword: string]: unknown;
}

export interface Parameter {
  in: 'body' | 'query' | 'header' | 'path';
  /** A body has none. */
  name?: string;
  /** Swagger takes a body for a class to describe, and not its `schema`, unless this is a primitive type. */
  type?: StringConstructor;
  required: boolean;
  description?: string;
  schema: Schema;
}

export const metadataOf = <T>(key: string, target: object): T | undefined =>
  Reflect.getMetadata(key, target) as T | undefined;
