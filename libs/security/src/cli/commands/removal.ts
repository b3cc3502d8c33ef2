import { Option } from 'commander';
import { CliError } from '../cli.error.js';
import type { Output } from '../output.js';

export interface RemovalOptions {
  ifExists?: boolean;
}

export const ifExistsOption = (): Option => new Option('--if-exists', 'succeed even if there is nothing to remove');

/** An error unless asked otherwise: after a typing mistake, access that was meant to end would quietly go on. */
export function reportNothingRemoved(output: Output, { ifExists }: RemovalOptions, message: string): void {
  if (!ifExists) throw new CliError('CLI_NOTHING_TO_REMOVE', message);
  output.result({ removed: false }, message);
}
