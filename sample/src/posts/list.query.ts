import { Model, type ModelRules } from 'nest-security-suite';

export class ListQuery extends Model {
  page = 1;

  override rules(): ModelRules<this> {
    return [
      ['page', 'default', { value: 1 }],
      ['page', 'integer', { min: 1, max: 100_000, cast: true }],
    ];
  }
}
