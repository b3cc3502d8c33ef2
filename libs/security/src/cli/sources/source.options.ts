import { type Command, InvalidArgumentError, Option } from 'commander';
import type { RbacTableNames, RbacTableOptions } from '../../index.js';
import { collect, integer } from '../arguments.js';

/** Where the policy is, and what the command must know of it without the app. */
export interface SourceOptions {
  url?: string;
  dataSource?: string;
  app?: string;
  prefix?: string;
  schema?: string;
  table?: Partial<RbacTableNames>;
  maxNameLength?: number;
  defaultRole?: string[];
  actor?: string;
  yiiCache?: string[];
  yiiKeyPrefix?: string;
}

const TABLE_KEYS = [
  'item',
  'itemChild',
  'assignment',
  'rule',
  'scopedAssignment',
  'tenantRole',
  'tenantRoleItem',
  'tenantRoleAssignment',
  'pathAssignment',
  'history',
];

export function addSourceOptions(program: Command): Command {
  const app = new Option('--app <file>', "the app's compiled root module, for its store, rules and routes");
  return program
    .option('--url <url>', 'sqlite:FILE, postgres://…, mysql://… or file:POLICY.json (default: $NEST_SECURITY_URL)')
    .addOption(new Option('-d, --data-source <file>', 'a file that exports a TypeORM DataSource').conflicts('url'))
    .addOption(
      app.conflicts([
        'url',
        'dataSource',
        'prefix',
        'schema',
        'table',
        'maxNameLength',
        'defaultRole',
        'yiiCache',
        'yiiKeyPrefix',
      ]),
    )
    .option('--prefix <prefix>', "what goes before each table's name")
    .option('--schema <schema>', 'the PostgreSQL schema of the tables')
    .option('--table <key=name>', 'another name for a table, such as item=acl_item (repeatable)', tableName)
    .option('--max-name-length <characters>', 'for names longer than 64; migrate widens the columns', integer(64, 255))
    .option('--default-role <name>', 'a role that the app gives to everyone (repeatable)', collect)
    .option('--actor <id>', 'who the history says made the change')
    .option('--yii-cache <place>', "Yii's RBAC cache, to flush: FOLDER, table:NAME or redis://… (repeatable)", collect)
    .option('--yii-key-prefix <prefix>', "the keyPrefix of Yii's cache component");
}

function tableName(text: string, earlier: Partial<RbacTableNames> = {}): Partial<RbacTableNames> {
  const [, key = '', name] = /^(\w+)=(.+)$/.exec(text) ?? [];
  if (TABLE_KEYS.includes(key)) return { ...earlier, [key]: name };
  throw new InvalidArgumentError(`It must be KEY=NAME, with one of the keys ${TABLE_KEYS.join(', ')}.`);
}

export const tableOptions = ({ prefix, schema, table, maxNameLength }: SourceOptions): RbacTableOptions => ({
  prefix,
  schema,
  tables: table,
  maxNameLength,
});
