export type Method = (...args: unknown[]) => unknown;

const layers = new WeakMap<Method, { below: Method | undefined; removed: boolean }>();

/**
 * Routes the calls of one object's method through `handler`, until the function that is returned is called. Several
 * interceptions of one method may end in any order.
 */
export function intercept(
  object: object,
  name: string,
  handler: (next: Method, args: unknown[]) => unknown,
): () => void {
  const target = object as Record<string, Method | undefined>;
  const own = Object.hasOwn(target, name) ? target[name] : undefined;
  const original = target[name]!;
  const next: Method = (...args) => original.apply(target, args);
  const layer = { below: own, removed: false };
  const method: Method = (...args) => (layer.removed ? next(...args) : handler(next, args));
  layers.set(method, layer);
  target[name] = method;

  return () => {
    layer.removed = true;
    for (let top = layers.get(target[name]!); top?.removed; top = layers.get(target[name]!)) {
      if (top.below) target[name] = top.below;
      else delete target[name];
    }
  };
}
