import type { Command } from 'commander';
import { type PlaceOptions, scopeOption, tenantOption } from '../place.js';

/** What the commands that ask about one user's access have in common. */
export interface QuestionOptions extends PlaceOptions {
  guest?: boolean;
}

export const withQuestionOptions = (command: Command): Command =>
  command
    .option('--guest', 'ask about a visitor who is not signed in')
    .addOption(tenantOption('ask within this tenant'))
    .addOption(scopeOption('ask within this tenant, team or project'));
