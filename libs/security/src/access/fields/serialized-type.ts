import type { ExecutionContext, Type } from '@nestjs/common';
import type { ClassTransformOptions } from 'class-transformer';
import { badOption } from '../../support/option-checks.js';
import { graphOf, isData } from './object-graph.js';
import { fieldRulesOf } from './visible-with.decorator.js';

type SerializeOptions = ClassTransformOptions & { type?: Type };

/**
 * With `@SerializeOptions({ type })`, Nest gives the rows that class only after we have seen them. This gives them as
 * they will be; or `undefined` if that brings no field to hide, so that the serializer gets what it would without us.
 */
export async function asSerializedType(data: object, context: ExecutionContext): Promise<unknown> {
  const optionsOn = (target: object) =>
    Reflect.getMetadata('class_serializer:options', target) as SerializeOptions | undefined;
  const { type, ...options } = optionsOn(context.getHandler()) ?? optionsOn(context.getClass()) ?? {};
  if (!type) return undefined;
  const needsType = (row: unknown): boolean => isData(row) && !(row instanceof type);
  const rows: unknown[] = Array.isArray(data) ? data : [data];
  if (!rows.some(needsType)) return undefined;

  const { plainToInstance } = await loadClassTransformer();
  // A rule may read a field that the serializer goes on to leave out.
  const whole: ClassTransformOptions = { ...options, excludeExtraneousValues: false, strategy: 'exposeAll' };
  const typed = rows.map((row): unknown => (needsType(row) ? plainToInstance(type, row, whole) : row));
  if (![...graphOf(typed).keys()].some(fieldRulesOf)) return undefined;
  return Array.isArray(data) ? typed : typed[0];
}

let classTransformer: typeof import('class-transformer') | undefined;

async function loadClassTransformer(): Promise<typeof import('class-transformer')> {
  // Inside a try block, a bundler goes on without a package that is not installed.
  try {
    return (classTransformer ??= await import('class-transformer'));
  } catch {
    throw badOption(
      '@SerializeOptions({ type })',
      'needs a package beside @VisibleWith. Run: npm install class-transformer',
    );
  }
}
