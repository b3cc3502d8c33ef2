import type { Command } from 'commander';
import type { DataSource } from 'typeorm';
import type { RbacService, RbacStore, SqlPool } from '../../index.js';
import { usageError } from '../cli.error.js';
import type { Output } from '../output.js';
import { quietLogger, withApp } from './app.js';
import { assertDatabaseExists, dataSourceAt, dataSourceIn, whileConnected } from './data-source.js';
import { type Library, loadLibrary } from './library.js';
import { withPoolAt } from './pool.js';
import { type SourceOptions, tableOptions } from './source.options.js';
import { pathIn } from './url.js';
import { assertExists } from './user-file.js';
import { withYiiCaches } from './yii-cache.js';

/** The library's timeouts suit a request. An export of a large policy takes longer. */
const PATIENCE_MS = 300_000;

type Work<T> = (rbac: RbacService, library: Library) => Promise<T>;

/** Opens what the global options name, for the length of one command. */
export class Sources {
  constructor(
    private readonly program: Command,
    private readonly output: Output,
  ) {}

  get options(): SourceOptions {
    const given = this.program.opts<SourceOptions>();
    if ((given.url ?? given.dataSource ?? given.app) !== undefined) return given;
    return { ...given, url: this.output.terminal.env.NEST_SECURITY_URL };
  }

  /** The path in `--url file:PATH`. */
  get policyFile(): string | undefined {
    const { url, prefix, schema, table } = this.options;
    const path = url === undefined ? undefined : pathIn(url, 'file');
    if (path !== undefined && (prefix ?? schema ?? table) !== undefined)
      throw usageError('A policy file has no tables. Leave out --prefix, --schema and --table.');
    return path;
  }

  /** Connects through TypeORM or, in a project without it, through the driver's own pool. */
  async withDatabase<T>(
    work: (database: DataSource | SqlPool) => Promise<T>,
    { mayCreateFile = false } = {},
  ): Promise<T> {
    const { url, dataSource: file } = this.options;
    if (file === undefined && url === undefined)
      throw usageError('Say where the policy is, with --url, --data-source or --app.');
    const dataSource = await (file === undefined ? dataSourceAt(url!) : dataSourceIn(file));
    if (!dataSource) return withPoolAt(url!, work);
    if (!mayCreateFile) assertDatabaseExists(dataSource);
    return whileConnected(dataSource, () => work(dataSource));
  }

  async withRbac<T>(task: Work<T>, { mayCreateFile = false } = {}): Promise<T> {
    const { options, policyFile } = this;
    const { actor } = options;
    const work: Work<T> = (rbac, library) => task(actor === undefined ? rbac : rbac.recordedAs(actor), library);
    if (options.app !== undefined)
      return withApp(options.app, this.output, ({ context, library }) =>
        work(context.get(library.RbacService), library),
      );

    if (policyFile !== undefined) {
      if (!mayCreateFile) assertExists(policyFile, 'Check the path, or create the file with "nest-security migrate".');
      return this.withStore((library) => library.fileStore(policyFile), work);
    }
    const storeOptions = { ...tableOptions(options), statementTimeoutMs: PATIENCE_MS };
    const storeOn = (library: Library, database: DataSource | SqlPool): RbacStore =>
      'createQueryRunner' in database
        ? library.typeOrmStore({ ...storeOptions, dataSource: database })
        : library.sqlStore(database, storeOptions);
    return this.withDatabase((database) => this.withStore((library) => storeOn(library, database), work, database));
  }

  private async withStore<T>(
    createStore: (library: Library) => RbacStore,
    work: Work<T>,
    database?: DataSource | SqlPool,
  ): Promise<T> {
    const library = await loadLibrary();
    (await import('@nestjs/common')).Logger.overrideLogger(quietLogger(this.output));
    const { defaultRole: defaultRoles, maxNameLength } = this.options;
    return withYiiCaches(this.options, { library, output: this.output, database }, async (yiiCache) => {
      const store = createStore(library);
      const rbac = new library.RbacService({ store, defaultRoles, maxNameLength, yiiCache, timeoutMs: PATIENCE_MS });
      try {
        return await work(rbac, library);
      } finally {
        await rbac.close();
      }
    });
  }
}
