/** Not a `SecurityError`: that comes with the whole library, which `--help` and `secret` do not wait for. */
export class CliError extends Error {
  override readonly name = 'CliError';

  constructor(
    readonly code: string,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

/** A mistake at a line of a file. */
export class LineError extends CliError {
  constructor(
    code: string,
    readonly file: string,
    readonly line: number,
    problem: string,
  ) {
    super(code, `${file}, line ${line}: ${problem}`);
  }
}

export const usageError = (message: string): CliError => new CliError('CLI_USAGE', message);

export const driverMissing = (packages: string, what = 'database driver'): CliError =>
  new CliError('CLI_DRIVER_MISSING', `The ${what} is missing. Run "npm install ${packages}".`);

export const connectionFailed = (error: unknown): CliError =>
  new CliError('CLI_CONNECTION_FAILED', `Cannot connect to the database: ${messageOf(error)}`);

/** Errors are told apart by code: those of a CommonJS app come from other classes than the command's. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

export function messageOf(error: unknown): string {
  const message = (error as { message?: unknown } | null | undefined)?.message;
  return typeof message === 'string' && message !== '' ? message : (codeOf(error) ?? String(error));
}
