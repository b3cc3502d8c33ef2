import type { DataSource, EntityMetadata, EntityTarget, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { isRecord } from '../../support/option-checks.js';
import type { FormEnvironment } from '../form-environment.js';
import { FormSetupError } from '../form.error.js';
import { isToken } from '../forms.options.js';
import { loadTypeOrm } from '../optional-packages.js';
import { isDataError, isSingleValue, parameterFor, type Column } from './column-value.js';
import type { TableOptions } from './table.options.js';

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
    private readonly entity: EntityMetadata,
    private readonly where: string,
  ) {}

  static async open(options: TableOptions, environment: FormEnvironment, where: string): Promise<RowSearch> {
    const given = options.dataSource ?? environment.options.dataSource ?? (await loadTypeOrm(where)).DataSource;
    const source = isToken(given) ? environment.get<DataSource>(given, where) : (given as DataSource);
    const target = options.targetClass as EntityTarget<ObjectLiteral>;
    if (!source.hasMetadata(target)) {
      const message = `${where}: targetClass is not among the entities of an initialized data source. Add it to them.`;
      throw new FormSetupError('FORM_BAD_RULE', message);
    }
    return new RowSearch(source, source.getMetadata(target), where);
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
    const { FindOperator } = await loadTypeOrm(this.where);
    // A replica may not have the row yet that was written a moment ago.
    const runner = this.source.createQueryRunner('master');
    try {
      const query = this.source.createQueryBuilder(this.entity.target, ALIAS, runner).select('1', 'found').limit(1);
      if (withDeleted) query.withDeleted();
      const terms = await this.#terms(query, values);
      const alternatives = junction === 'or' ? terms.filter(Boolean) : terms;
      if (alternatives.length === 0 || alternatives.includes(undefined)) return undefined;
      query.where(`(${alternatives.join(` ${junction.toUpperCase()} `)})`);
      for (const [property, value] of Object.entries(filter)) {
        this.column(property);
        const [term] =
          value instanceof FindOperator ? [{ [property]: value }] : await this.#terms(query, [[property, value]]);
        if (!term) return undefined;
        query.andWhere(term);
      }
      const key = ignore == null ? [] : await this.#terms(query, this.#keyOf(ignore));
      if (key.length > 0 && !key.includes(undefined)) query.andWhere(`NOT (${key.join(' AND ')})`);
      return (await query.getRawOne()) != null;
    } catch (error) {
      if (isDataError(error)) return undefined;
      throw error;
    } finally {
      await runner.release();
    }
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
      const key = `value${Object.keys(query.getParameters()).length}`;
      query.setParameter(key, parameter);
      terms.push(`${name} = :${key}`);
    }
    return terms;
  }
}
