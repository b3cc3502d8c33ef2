// Compiled by types.spec.ts. Each line after an expectation has to be a compile error.
import { DynamicModel, FormModel, Model, type ModelRules } from 'nest-security-suite';

class User {}

class Slug {
  validate(value: unknown) {
    return value !== 'new';
  }
}

export class PostForm extends Model {
  id?: number;
  title?: string;
  tags?: string[];

  override rules(): ModelRules<this> {
    return [
      [['title', '!id'], 'required', { on: ['a', 'b'], when: (model) => model.id !== undefined }],
      ['title', 'filter', { filter: (value: string) => value.trim() }],
      ['title', 'filter', { filter: (value, model) => `${value}${model.id}` }],
      ['title', 'default', { value: (model) => model.id }],
      ['title', 'compare', { compareAttribute: 'id', operator: '!=' }],
      ['title', 'in', { range: (model) => model.tags ?? [] }],
      ['title', 'unique', { targetClass: User, targetAttribute: { title: 'name' }, ignore: (model) => model.id }],
      ['title', 'exist', { targetClass: User, filter: (_value, model) => ({ id: model.id }) }],
      ['tags', 'each', { rule: ['each', { rule: ['string', { length: [1, 5] }] }] }],
      ['title', (value, { model }) => value !== model.id],
      ['title', 'checkTitle', { params: { a: 1 } }],
      ['title', Slug],
      ['title', new Slug()],
      // @ts-expect-error an attribute that does not exist
      ['titel', 'required'],
      // @ts-expect-error the same in a list
      [['title', 'idd'], 'required'],
      // @ts-expect-error the same with a mark
      ['!titel', 'required'],
      // @ts-expect-error a member of Model
      ['scenario', 'safe'],
      // @ts-expect-error a validator that does not exist
      ['title', 'requierd'],
      // @ts-expect-error a method of Model
      ['title', 'validate'],
      // @ts-expect-error an option that does not exist
      ['title', 'string', { mni: 1 }],
      // @ts-expect-error the same beside one that does
      ['title', 'string', { max: 5, mni: 1 }],
      // @ts-expect-error an option of another validator
      ['title', 'string', { max: 5, cast: true }],
      // @ts-expect-error an option of the wrong type
      ['title', 'string', { min: '1' }],
      // @ts-expect-error a missing option
      ['title', 'match'],
      // @ts-expect-error another attribute that does not exist
      ['title', 'compare', { compareAttribute: 'idd' }],
      // @ts-expect-error a mistake in an inner rule
      ['tags', 'each', { rule: ['string', { mni: 1 }] }],
      // @ts-expect-error a mistake in a callback
      ['title', 'required', { when: (model) => model.idd }],
      // @ts-expect-error a class that is no validator
      ['title', User],
    ];
  }

  checkTitle() {}
}

export class AdminPostForm extends PostForm {
  status?: string;

  override rules(): ModelRules<this> {
    return [...super.rules(), [['status', 'title'], 'string']];
  }
}

export class EmptyForm extends Model {
  override rules(): ModelRules<this> {
    return [...super.rules()];
  }
}

export const models: Model[] = [new PostForm(), new AdminPostForm(), new DynamicModel()];

FormModel({ prepare: (form: PostForm, request: { id: number }) => (form.id = request.id) });

// @ts-expect-error a validator that does not exist
new DynamicModel({}, [['anything', 'requierd']]);
