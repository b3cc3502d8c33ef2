/** With `validateCustomDecorators`, ValidationPipe would copy or strip the value. It passes over one typed `Object`. */
export function hideParameterType(target: object, key: string | symbol | undefined, index: number): void {
  const types = (Reflect.getOwnMetadata('design:paramtypes', target, key!) ?? []) as unknown[];
  if (index in types) types[index] = Object;
}
