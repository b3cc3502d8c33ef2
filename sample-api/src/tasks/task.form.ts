import { Model, type ModelRules } from 'nest-security-suite';

/** A request can set these attributes and no others, so it cannot move a task to another organization. */
export class TaskForm extends Model {
  title?: string;
  done?: boolean;
  budget?: number;

  override rules(): ModelRules<this> {
    return [
      ['title', 'required', { on: 'create' }],
      [['title', 'done'], 'required', { skipOnAbsent: true }],
      ['title', 'string', { max: 200, wellFormed: true }],
      ['done', 'boolean', { cast: true }],
      ['budget', 'permission', { name: 'task.budget' }],
      ['budget', 'integer', { min: 0, max: 1e9, cast: true }],
    ];
  }
}
