/** The code that Node or a driver gave the error, such as `ENOENT`. TypeORM copies the driver's onto its own errors. */
export const errorCode = (error: unknown): string => String((error as { code?: unknown } | null)?.code);

/** For `catch`: a file that is not there is no failure. */
export function ignoreMissing(error: unknown): undefined {
  if (errorCode(error) !== 'ENOENT') throw error;
}
