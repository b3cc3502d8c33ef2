import { Controller, Get, Post } from '@nestjs/common';
import { ApiBody, ApiProperty } from '@nestjs/swagger';
import { IsNotEmpty } from 'class-validator';
import { FormModel, Model, type FormModelOptions, type ModelRules } from 'nest-security-suite';
import { closeApps, startApp } from '../support/app.js';
import { operationsOf } from './support.js';

afterEach(closeApps);

async function describeRoute(options: FormModelOptions<any>, ...decorators: MethodDecorator[]) {
  @Controller()
  class FormController {
    handle(@FormModel(options) _form: Model) {}
  }
  const { prototype } = FormController;
  const descriptor = Object.getOwnPropertyDescriptor(prototype, 'handle');
  Reflect.decorate(decorators.length > 0 ? decorators : [Post()], prototype, 'handle', descriptor);
  const { app, client } = await startApp({ controllers: [FormController], security: { csrf: false } });
  const [operation] = Object.values(operationsOf(app));
  return { ...operation, schema: operation.requestBody?.content['application/json']?.schema, client: client() };
}

const modelWith = (...rules: any[]) =>
  class extends Model {
    value: unknown;
    override rules() {
      return rules.map((rule) => ['value', ...rule]) as any;
    }
  };

class TaskForm extends Model {
  @ApiProperty({ description: 'What to do', example: 'Plan' }) title?: string;
  done?: boolean;
  ownerId?: number;
  id?: number;

  override rules(): ModelRules<this> {
    return [
      ['title', 'required', { on: 'create' }],
      [['title', 'done'], 'required', { skipOnAbsent: true }],
      ['title', 'string', { max: 200 }],
      ['done', 'boolean'],
      ['ownerId', 'integer', { on: 'admin' }],
      ['!id', 'integer'],
    ];
  }
}

const title = { type: 'string', maxLength: 200, description: 'What to do', example: 'Plan' };
const done = { type: 'boolean' };

it('describes what the scenario lets a request set, and what it must', async () => {
  const create = await describeRoute({ model: TaskForm, scenario: 'create' });
  expect(create.schema).toEqual({ type: 'object', properties: { title, done }, required: ['title'] });
  expect(create.requestBody.required).toBe(true);
  expect(Object.keys(create.responses)).toEqual(['201', '422']);
  await create.client.post('/', {}).expect(422);
  await create.client.post('/', { title: 'Plan' }).expect(201);

  const update = await describeRoute({ model: TaskForm, throwOnInvalid: false });
  expect(update.schema).toEqual({ type: 'object', properties: { title, done } });
  expect(update.requestBody.required).toBe(false);
  expect(Object.keys(update.responses)).toEqual(['201']);
});

it('describes all scenarios at once where the request chooses', async () => {
  const { schema } = await describeRoute({ model: TaskForm, scenario: () => 'create' });
  expect(schema).toEqual({ type: 'object', properties: { title, done, ownerId: { type: 'integer' } } });
});

it.each([
  [
    [
      ['string', { length: [2, 5] }],
      ['match', { pattern: /^a/ }],
    ],
    { type: 'string', minLength: 2, maxLength: 5, pattern: '^a' },
  ],
  [[['match', { pattern: /^a/i }]], { type: 'string' }],
  [
    [
      ['integer', { min: 0 }],
      ['default', { value: 1 }],
    ],
    { type: 'integer', minimum: 0, default: 1 },
  ],
  [[['number', { max: 9, allowArray: true }]], { type: 'array', items: { type: 'number', maximum: 9 } }],
  [[['boolean', { strict: true }]], { type: 'string', enum: ['1', '0'] }],
  [[['email']], { type: 'string', format: 'email' }],
  [[['date']], { type: 'string', format: 'date' }],
  [[['date', { format: 'dd.MM.yyyy' }]], { type: 'string' }],
  [[['in', { range: ['a'], not: true }]], {}],
  [
    [['each', { rule: ['in', { range: new Set([1, 2]) }], max: 3 }]],
    { type: 'array', items: { type: 'number', enum: [1, 2] }, maxItems: 3 },
  ],
  [
    [
      ['integer', { when: () => true }],
      ['required', { when: () => true }],
    ],
    {},
  ],
  [[['default', { value: 'a' }], ['required']], { default: 'a' }],
  [[[() => undefined]], {}],
])('describes the rules %j', async (rules, value) => {
  expect((await describeRoute({ model: modelWith(...rules) })).schema).toEqual({
    type: 'object',
    properties: { value },
  });
});

it("reads class-validator's decorators as far as they give a type and require a value", async () => {
  class NameForm extends Model {
    @IsNotEmpty() name!: string;
  }
  const { schema } = await describeRoute({ model: NameForm });
  expect(schema).toEqual({ type: 'object', properties: { name: { type: 'string' } }, required: ['name'] });
});

it('describes nested models in their scenario, and stops at one that holds itself', async () => {
  class TreeForm extends Model {
    task?: TaskForm;
    children?: TreeForm[];
    override rules(): ModelRules<this> {
      return [
        ['task', 'nested', { model: TaskForm, scenario: 'create' }],
        ['children', 'nested', { model: TreeForm, list: true, max: 5 }],
      ];
    }
  }
  expect((await describeRoute({ model: TreeForm })).schema.properties).toEqual({
    task: { type: 'object', properties: { title, done }, required: ['title'] },
    children: { type: 'array', items: { type: 'object' }, maxItems: 5 },
  });
});

it('puts the values under the name of the form, also in a query', async () => {
  const options = { model: TaskForm, scenario: 'create', formName: 'task' };
  expect((await describeRoute(options)).schema).toMatchObject({
    properties: { task: { properties: { title } } },
    required: ['task'],
  });
  const search = await describeRoute({ ...options, source: 'query' }, Get());
  expect(search.requestBody).toBeUndefined();
  expect(search.parameters).toEqual([
    { in: 'query', name: 'task[title]', required: true, schema: title },
    { in: 'query', name: 'task[done]', required: false, schema: done },
  ]);
  await search.client.get('/?task[title]=Plan').expect(200);
});

it('describes a form with a file as multipart', async () => {
  const { requestBody } = await describeRoute({ model: modelWith(['file', { skipOnEmpty: false }]) });
  const schema = { type: 'object', properties: { value: { type: 'string', format: 'binary' } }, required: ['value'] };
  expect(requestBody.content).toEqual({ 'multipart/form-data': { schema } });
});

it("gives way to the app's own @ApiBody", async () => {
  const { schema } = await describeRoute({ model: TaskForm }, Post(), ApiBody({ type: TaskForm }));
  expect(schema).toEqual({ $ref: '#/components/schemas/TaskForm' });
});

it('describes only an object where the rules need a request', async () => {
  class EditForm extends Model {
    record!: { max: number };
    title?: string;
    override rules(): ModelRules<this> {
      return [['title', 'string', { max: this.record.max }]];
    }
  }
  const { schema } = await describeRoute({ model: EditForm, prepare: (form) => (form.record = { max: 5 }) });
  expect(schema).toEqual({ type: 'object', properties: {} });
});
