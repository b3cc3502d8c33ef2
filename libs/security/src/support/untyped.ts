/** A value whose type only the app knows, such as its request or its identity. The app may annotate it. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Untyped = any;

export type Awaitable<T> = T | Promise<T>;
