import { PATH_METADATA, ROUTE_ARGS_METADATA } from '@nestjs/common/constants.js';
import { RouteParamtypes } from '@nestjs/common/enums/route-paramtypes.enum.js';
import type { Handler } from '../access/handlers.js';
import type { Plan } from '../access/plan.js';
import { inAll } from './in-all.js';
import { CLASS_HEADERS, metadataOf, PARAMETERS, type Parameter } from './swagger-metadata.js';

/** Swagger knows only those that the handler takes, and `scopeOf` or a resolver often reads them in its place. */
export function pathParametersOf(plans: readonly Plan[]): Parameter[] {
  if (!plans.some(({ isProtected }) => isProtected)) return [];
  const names = inAll(plans.flatMap(({ handler }) => pathsOf(handler)).map(namesIn));
  return names.map((name) => ({ in: 'path', name, required: true, schema: { type: 'string' } }));
}

function pathsOf({ owner, method }: Handler): string[] {
  const ends = [metadataOf<string | string[]>(PATH_METADATA, method) ?? ''].flat();
  return owner.ids.flatMap((start) => ends.map((end) => `${start}/${end}`));
}

const namesIn = (path: string): string[] => [...new Set(path.match(/(?<=(?<![\\:]):)\w+/g))];

const ARGUMENT_TYPES = {
  body: RouteParamtypes.BODY,
  query: RouteParamtypes.QUERY,
  header: RouteParamtypes.HEADERS,
  path: RouteParamtypes.PARAM,
};

/** Whether Swagger learns of the parameter from the app's own decorators. */
export function isDescribed(parameter: Parameter, { owner, action, method }: Handler): boolean {
  const normal = (name: unknown): unknown =>
    parameter.in === 'header' && typeof name === 'string' ? name.toLowerCase() : name;
  const hasName = (name: unknown): boolean => normal(name) === normal(parameter.name);
  const declared = [
    ...(metadataOf<Parameter[]>(PARAMETERS, method) ?? []),
    ...(metadataOf<Parameter[]>(PARAMETERS, owner.type) ?? []),
    ...(metadataOf<Parameter[]>(CLASS_HEADERS, owner.type) ?? []),
  ];
  // One without a name is a whole class, as in @ApiQuery({ type }).
  if (declared.some((own) => own.in === parameter.in && (own.in === 'body' || !own.name || hasName(own.name))))
    return true;

  const types = (Reflect.getMetadata('design:paramtypes', owner.type.prototype as object, action) ?? []) as unknown[];
  const args = (Reflect.getMetadata(ROUTE_ARGS_METADATA, owner.type, action) ?? {}) as Record<
    string,
    { index: number; data?: unknown }
  >;
  // An argument without a name stands for the whole body or path, unless it has no class to describe.
  const isWhole = (index: number): boolean => ['body', 'path'].includes(parameter.in) && types[index] !== Object;
  return Object.entries(args).some(
    ([key, { index, data }]) =>
      key.startsWith(`${ARGUMENT_TYPES[parameter.in]}:`) && (data ? hasName(data) : isWhole(index)),
  );
}
