import type {
  DataSource,
  EntityManager,
  EntityMetadata,
  EntityTarget,
  ObjectLiteral,
  QueryRunner,
  SelectQueryBuilder,
} from 'typeorm';
import { isRecord } from '../../support/option-checks.js';
import type { FormEnvironment } from '../form-environment.js';
import { FormSetupError } from '../form.error.js';
import { isToken } from '../forms.options.js';
import { requireTypeOrm } from '../optional-packages.js';
import { isSingleValue, isSurelyTaken, parameterFor, type Column } from './column-value.js';
import { soundCopy } from './find-operator.js';
import { lookUp } from './query-connection.js';
import type { TableOptions, TransactionManager } from './table.options.js';

export interface Search {
  /** Pairs of a column's property and its value. */
  values: readonly (readonly [string, unknown])[];
  junction: 'and' | 'or';
  filter: Readonly<Record<string, unknown>>;
  /** The primary key of a row to leave out. */
  ignore?: unknown;
  withDeleted: boolean;
}

const ALIAS = 'target';

/** Looks for rows of one entity. Each value is checked against its column and then bound as a parameter. */
export class RowSearch {
  private constructor(
    private readonly source: DataSource,
    private readonly manager: EntityManager | undefined,
    private readonly entity: EntityMetadata,
    private readonly where: string,
  ) {}

  static open(
    options: TableOptions,
    environment: FormEnvironment,
    where: string,
    callers?: TransactionManager,
  ): RowSearch {
    const manager = (options.manager ?? callers) as EntityManager | undefined;
    const managed = manager && ((manager as { dataSource?: DataSource }).dataSource ?? manager.connection);
    const target = options.targetClass as EntityTarget<ObjectLiteral>;
    const given =
      (options.manager ? managed : options.dataSource) ??
      (managed?.hasMetadata(target) ? managed : environment.options.dataSource) ??
      requireTypeOrm(where).DataSource;
    const source = isToken(given) ? environment.get<DataSource>(given, where) : (given as DataSource);
    if (!source.hasMetadata(target)) {
      const message = `${where}: targetClass is not among the entities of an initialized data source. Add it to them.`;
      throw new FormSetupError('FORM_BAD_RULE', message);
    }
    return new RowSearch(source, source === managed ? manager : undefined, source.getMetadata(target), where);
  }

  column(property: string): Column {
    const column = this.entity.findColumnWithPropertyPath(property);
    if (column) return column;
    const known = this.entity.columns.map(({ propertyPath }) => propertyPath).join(', ');
    const message = `${this.where}: ${this.entity.name} has no column "${property}". Set targetAttribute to one of: ${known}.`;
    throw new FormSetupError('FORM_UNKNOWN_COLUMN', message);
  }

  holdsText(property: string): boolean {
    const column = this.column(property);
    return (
      column.type !== 'uuid' && !column.enum && /char|text|clob|string/.test(this.source.driver.normalizeType(column))
    );
  }

  /** Whether a row matches; `undefined` if one of the values is of no use for its column. */
  async finds({ values, junction, filter, ignore, withDeleted }: Search): Promise<boolean | undefined> {
    const { Brackets, FindOperator } = requireTypeOrm(this.where);
    const query = this.source.createQueryBuilder(this.entity.target, ALIAS).select('1', 'found').limit(1).cache(false);
    if (withDeleted) query.withDeleted();
    const terms = await this.#terms(query, values);
    const alternatives = junction === 'or' ? terms.filter(Boolean) : terms;
    if (alternatives.length === 0 || alternatives.includes(undefined)) return undefined;
    query.where(`(${alternatives.join(` ${junction.toUpperCase()} `)})`);
    for (const [property, value] of Object.entries(filter)) {
      this.column(property);
      const operator = value instanceof FindOperator ? soundCopy(value, FindOperator) : undefined;
      // Without brackets, an OR in a Raw() would reach over the whole condition.
      const [term] = operator
        ? [new Brackets((inner) => inner.where({ [property]: operator }))]
        : await this.#terms(query, [[property, value]]);
      if (!term) return undefined;
      query.andWhere(term);
    }
    const key = ignore == null ? [] : this.#keyOf(ignore);
    const own = await this.#terms(query, key);
    if (own.length > 0 && !own.includes(undefined)) query.andWhere(`NOT (${own.join(' AND ')})`);
    const mayBeRefused = [...values, ...Object.entries(filter), ...key].some(
      ([property, value]) =>
        value instanceof FindOperator || !isSurelyTaken(value, this.column(property), this.source.driver),
    );
    const run = async (runner: QueryRunner): Promise<boolean> =>
      (await query.setQueryRunner(runner).getRawOne()) != null;
    return lookUp(this.source, { manager: this.manager, mayBeRefused, run });
  }

  #keyOf(id: unknown): Search['values'] {
    const columns = this.entity.primaryColumns;
    if (isRecord(id) && !isSingleValue(id))
      return columns.map((column) => [column.propertyPath, column.getEntityValue(id)]);
    if (columns.length === 1) return [[columns[0]!.propertyPath, id]];
    const message = `${this.where}: the key of ${this.entity.name} has several columns, so ignore must be an object of them.`;
    throw new FormSetupError('FORM_BAD_RULE', message);
  }

  async #terms(query: SelectQueryBuilder<ObjectLiteral>, values: Search['values']): Promise<(string | undefined)[]> {
    const terms: (string | undefined)[] = [];
    for (const [property, value] of values) {
      const column = this.column(property);
      const name = `${query.escape(ALIAS)}.${query.escape(column.databaseName)}`;
      const parameter = await parameterFor(value, column, this.source.driver);
      if (parameter === undefined) {
        terms.push(value === null ? `${name} IS NULL` : undefined);
        continue;
      }
      const key = `formValue${Object.keys(query.getParameters()).length}`;
      query.setParameter(key, parameter);
      terms.push(`${name} = :${key}`);
    }
    return terms;
  }
}
