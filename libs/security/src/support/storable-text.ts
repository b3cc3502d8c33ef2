/** PostgreSQL refuses NUL, and drivers turn every lone surrogate into the same replacement character. */
export const isStorableText = (text: string): boolean => !/[\0\p{Surrogate}]/u.test(text);
