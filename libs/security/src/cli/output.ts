import { printable, printableJson, withoutPasswords } from './text.js';

export const EXIT = { done: 0, denied: 1, error: 2 } as const;

/** What the command uses of its process. */
export interface Terminal {
  stdin: NodeJS.ReadableStream & { isTTY?: boolean };
  stdout: { write(text: string): unknown };
  stderr: { write(text: string): unknown };
  env: Record<string, string | undefined>;
}

/** Results go to standard output, everything else to standard error. No control character gets through to either. */
export class Output {
  exitCode: number = EXIT.done;

  constructor(
    readonly terminal: Terminal,
    readonly isJson: boolean,
    readonly isVerbose: boolean,
  ) {}

  /** Prints `value` under `--json`, and otherwise the lines. */
  result(value: unknown, lines: string | readonly string[]): void {
    if (this.isJson) this.json(`${JSON.stringify(value, null, 2)}\n`);
    else
      this.terminal.stdout.write(
        [lines]
          .flat()
          .map((line) => `${printable(line)}\n`)
          .join(''),
      );
  }

  json(text: string): void {
    this.terminal.stdout.write(printableJson(text));
  }

  note(line: string): void {
    this.terminal.stderr.write(`${printable(withoutPasswords(line))}\n`);
  }

  /** A log entry or a stack trace, under `--verbose`. */
  detail(text: string): void {
    if (this.isVerbose) for (const line of text.split('\n')) this.note(line);
  }
}
