import { Controller, Post } from '@nestjs/common';
import { IsNotEmpty, IsOptional, IsString, Matches, MaxLength, ValidateNested } from 'class-validator';
import {
  DynamicModel,
  errorsByInputId,
  FormModel,
  Model,
  type ModelFields,
  type ModelRules,
} from 'nest-security-suite';
import { startApp } from './support.js';

class Line extends Model {
  id?: number;
  qty?: number;
  price?: number;
  override rules(): ModelRules<this> {
    return [
      ['qty', 'required'],
      ['qty', 'integer', { min: 1, cast: true }],
      ['price', 'number', { on: 'admin' }],
    ];
  }
}

class Order extends Model {
  gift?: Line | null;
  lines?: Line[];
  spare?: Line;
  note?: string;
  override rules(): ModelRules<this> {
    return [
      ['gift', 'nested', { model: Line }],
      ['lines', 'nested', { model: Line, list: true, max: 3 }],
      ['spare', 'nested', { model: Line, when: () => false }],
      ['note', 'string', { on: ['admin', 'draft'] }],
    ];
  }
}

async function validated<M extends Model>(model: M, data: object, scenario = 'default') {
  model.scenario = scenario;
  model.load(data, '');
  await model.validate();
  return model;
}

const codesOf = (model: Model) =>
  Object.fromEntries(Object.entries(model.getErrorDetails()).map(([path, [error]]) => [path, error!.code]));

describe('a nested model', () => {
  it('holds only its own safe attributes, also where its rule is skipped', async () => {
    const line = { qty: '2', price: 0, id: 9 };
    const order = await validated(new Order(), { gift: line, lines: { 42: line }, spare: line });
    expect(order.toArray()).toEqual({ gift: { qty: 2 }, lines: { 42: { qty: 2 } }, spare: { qty: '2' } });
    expect([order.hasErrors(), order.gift instanceof Line]).toEqual([false, true]);
    expect((await validated(new Order(), { spare: [line] })).spare).toEqual([]);
  });

  it('reports errors by path, which count for the attribute that holds it', async () => {
    const order = await validated(new Order(), { gift: {}, lines: [{ qty: 0 }, { qty: 1 }, { qty: 'x' }] });
    expect(codesOf(order)).toEqual({
      'gift.qty': 'FORM_REQUIRED',
      'lines.0.qty': 'FORM_TOO_SMALL',
      'lines.2.qty': 'FORM_NOT_INTEGER',
    });
    expect([order.getErrors('lines').length, order.hasErrors('lines.1'), order.hasErrors('line')]).toEqual([
      2,
      false,
      false,
    ]);
    order.clearErrors('lines');
    expect(order.getFirstErrors()).toEqual({ 'gift.qty': 'Qty is required.' });
  });

  it.each<[object, object]>([
    ...[[], [{ qty: 1 }], 'x', 0, false].map((gift): [object, object] => [{ gift }, { gift: 'FORM_NOT_OBJECT' }]),
    ...[[[]], [null], [''], { qty: 1 }].map((lines): [object, object] => [
      { lines },
      { lines: 'FORM_NOT_OBJECT_LIST' },
    ]),
    ...['x', {}].map((lines): [object, object] => [{ lines }, { lines: 'FORM_NOT_LIST' }]),
    [{ lines: Array(4).fill({ qty: 1 }) }, { lines: 'FORM_TOO_MANY_ITEMS' }],
    [{ gift: null, lines: [] }, {}],
  ])('answers %j with %j', async (data, codes) => {
    expect(codesOf(await validated(new Order(), data))).toEqual(codes);
  });

  it('takes a lone hidden field for no model and no rows', async () => {
    expect((await validated(new Order(), { gift: '', lines: '' })).toArray()).toEqual({ gift: null, lines: [] });
  });

  it('follows the outer scenario if it has that one', async () => {
    const data = { gift: { qty: 1, price: 5 } };
    expect((await validated(new Order(), data, 'admin')).gift!.price).toBe(5);
    expect((await validated(new Order(), data, 'draft')).toArray()).toEqual({ gift: { qty: 1 } });
  });

  it('gets the outer scenario through a model that lacks it, unless a rule names another', async () => {
    const priceOf = async (options: object) => {
      class Offer extends Model {
        price?: number;
        override rules(): ModelRules<this> {
          return [['price', 'number', { except: 'customer' }]];
        }
      }
      class Box extends Model {
        offer?: Offer;
        override rules(): ModelRules<this> {
          return [['offer', 'nested', { model: Offer }]];
        }
      }
      const outer = new DynamicModel({}, [['box', 'nested', { model: Box, on: 'customer', ...options }]]);
      return ((await validated(outer, { box: { offer: { price: 1 } } }, 'customer')).box as Box).offer!.price;
    };
    expect([await priceOf({}), await priceOf({ scenario: 'default' })]).toEqual([undefined, 1]);
  });

  it('is not made for rows beyond the limit', async () => {
    const order = await validated(new Order(), { lines: Array(50).fill({ qty: 1, id: 9 }) });
    expect(order.lines!.filter((line) => line instanceof Line)).toHaveLength(3);
    expect(JSON.stringify(order)).not.toContain('id');
  });

  it('is loaded in place if the attribute already holds one', async () => {
    const order = Object.assign(new Order(), { gift: Object.assign(new Line(), { id: 7, qty: 1 }) });
    expect((await validated(order, { gift: { qty: '3', id: 8 } })).gift.toArray()).toEqual({ id: 7, qty: 3 });
  });

  it('refuses a tree that is too deep, without overflowing the stack', async () => {
    class Tree extends Model {
      child?: Tree;
      override rules(): ModelRules<this> {
        return [['child', 'nested', { model: Tree }]];
      }
    }
    const nest = (depth: number) => Array.from({ length: depth }).reduce<object>((child) => ({ child }), {});
    expect(codesOf(await validated(new Tree(), nest(32)))).toEqual({});
    expect(Object.values(codesOf(await validated(new Tree(), nest(20_000))))).toEqual(['FORM_NOT_OBJECT']);
  });

  it('has its rules checked at start-up', async () => {
    class Outer extends Model {
      line?: Line;
      override rules(): ModelRules<this> {
        return [['line', 'nested', { model: Line, scenario: 'admn' }]];
      }
    }
    @Controller()
    class Mistaken {
      @Post()
      save(@FormModel() _form: Outer) {}
    }
    await expect(startApp('express', { controllers: [Mistaken] })).rejects.toThrow(/Line has no scenario "admn"/);
    const each = DynamicModel.validateData({}, [['a', 'each', { rule: ['nested', { model: Line }] }]]);
    await expect(each).rejects.toThrow(/list: true/);
  });
});

describe('class-validator decorators', () => {
  class Base extends Model {
    @IsString() @MaxLength(5) title?: string;
  }
  class Middle extends Base {
    @IsNotEmpty() override title?: string = undefined;
  }
  class Leaf extends Middle {
    @Matches(/^a/, { groups: ['strict'] }) override title?: string = undefined;
  }

  it('of every base apply to a subclass that adds its own, and not the other way round', async () => {
    const passing = async (type: typeof Base, scenario?: string) => {
      const titles = [{ a: 1 }, 'a long one', '', 'b', 'a'];
      const models = await Promise.all(titles.map((title) => validated(new type(), { title }, scenario)));
      return titles.filter((_, n) => !models[n]!.hasErrors());
    };
    expect(await passing(Leaf, 'strict')).toEqual(['a']);
    expect(await passing(Leaf)).toEqual(['b', 'a']);
    expect(await passing(Middle)).toEqual(['b', 'a']);
    expect(await passing(Base)).toEqual(['', 'b', 'a']);
    expect([new Leaf().isAttributeRequired('title'), new Base().isAttributeRequired('title')]).toEqual([true, false]);
  });

  it('do not take [] for a nested object', async () => {
    class Holder extends Model {
      @IsOptional() @ValidateNested() one?: Base;
      @IsOptional() @ValidateNested() many?: Base[];
    }
    expect(codesOf(await validated(new Holder(), { one: [], many: [] }))).toEqual({ one: 'FORM_NOT_OBJECT' });
    expect(codesOf(await validated(new Holder(), { many: [[]] }))).toEqual({ many: 'FORM_NOT_OBJECT_LIST' });
  });
});

describe("Yii's other methods", () => {
  it('load each row from its own key, and validate all rows', async () => {
    const rows = { 17: new Line(), 42: new Line(), 50: new Line() };
    expect(Model.loadMultiple(rows, { Line: { 17: { qty: '0' }, 42: { qty: '2', id: 1 }, 99: { qty: '1' } } })).toBe(
      true,
    );
    expect(await Model.validateMultiple(rows)).toBe(false);
    expect(rows[42].toArray()).toEqual({ qty: 2 });
    expect(errorsByInputId(rows)).toEqual({
      'line-17-qty': ['Qty has to be 1 or more.'],
      'line-50-qty': ['Qty is required.'],
    });
    expect(await Model.validateMultiple(rows, ['id'])).toBe(true);
    expect(Model.loadMultiple([new Line()], [{ qty: 1 }], '')).toBe(true);
    for (const data of [null, 'x', {}, { Line: 'x' }, { Line: [[]] }])
      expect(Model.loadMultiple([new Line()], data)).toBe(false);
    expect(Model.loadMultiple([], {})).toBe(false);
  });

  it('take rows in a Map', async () => {
    const rows = new Map([[42, new Line()]]);
    expect(Model.loadMultiple(rows, { Line: { 42: { qty: '0' } } })).toBe(true);
    expect(await Model.validateMultiple(rows)).toBe(false);
    expect(Object.keys(errorsByInputId(rows))).toEqual(['line-42-qty']);
  });

  it('name the input of a value by key', async () => {
    const model = await DynamicModel.validateData({ qty: { 7: '1', 42: 'x' } }, [
      ['qty', 'each', { rule: ['integer'] }],
    ]);
    expect(Object.keys(errorsByInputId(model, 'Cart'))).toEqual(['cart-qty', 'cart-qty-42']);
  });

  it('take the fields to export as a query gives them', () => {
    const line = Object.assign(new Line(), { id: 1, qty: 2, price: 3 });
    for (const fields of ['id, qty', ['id', 'qty', { a: 1 }]]) {
      expect(line.toArray(fields as string, { a: 1 } as never)).toEqual({ id: 1, qty: 2 });
    }
  });

  it('set unsafe attributes only when told to, and never what is no attribute', () => {
    const line = new Line();
    const values = { qty: 1, id: 2, scenario: 'admin', validate: 1, other: 3 };
    line.setAttributes(values);
    expect(line.toArray()).toEqual({ qty: 1 });
    line.setAttributes(values, false);
    expect([line.toArray(), line.scenario]).toEqual([{ qty: 1, id: 2 }, 'default']);
  });

  it('add errors in bulk and sum them up', () => {
    const line = new Line();
    line.addErrors({ qty: ['One.', { code: 'OWN', message: 'Two.' }], id: 'Three.' });
    expect([line.getErrorSummary(), line.getErrorSummary(true)]).toEqual([
      ['One.', 'Three.'],
      ['One.', 'Two.', 'Three.'],
    ]);
    expect(line.getErrorDetails().qty![1]).toEqual({ code: 'OWN', message: 'Two.' });
  });

  it('list the rules, and say which attributes are required', () => {
    const line = new Line();
    expect([line.getValidators().length, line.getActiveValidators().length]).toEqual([3, 2]);
    expect(line.getActiveValidators('qty')[1]).toEqual({
      validator: 'integer',
      attributes: ['qty'],
      options: { min: 1, cast: true },
    });
    const model = new DynamicModel({}, [
      ['a', 'required'],
      ['b', 'required', { when: () => true }],
      ['c', 'required', { on: 'x' }],
    ]);
    expect(['a', 'b', 'c', 'd'].map((name) => model.isAttributeRequired(name))).toEqual([true, false, false, false]);
  });

  it('give the listed fields, and no others, as plain data', async () => {
    class Shown extends Order {
      secret = 'x';
      fields(): ModelFields<this> {
        return ['lines', { text: 'note' }];
      }
      extraFields(): ModelFields<this> {
        return { count: (order) => order.lines!.length };
      }
    }
    const order = await validated(new Shown(), { note: 'n', lines: [{ qty: 1, price: 2 }] }, 'admin');
    expect(order.toArray()).toStrictEqual({ lines: [{ qty: 1, price: 2 }], text: 'n' });
    expect(order.toArray(['lines.qty', 'secret'], ['count', 'secret'])).toStrictEqual({
      lines: [{ qty: 1 }],
      count: 1,
    });
  });

  it('leave the names fields and nested to models that use them', async () => {
    class Search extends Model {
      fields?: string;
      override rules(): any {
        return [['fields', 'nested']];
      }
      nested = (value: unknown) => value === 'id';
    }
    const search = await validated(new Search(), { fields: 'id' });
    expect([search.hasErrors(), search.toArray()]).toEqual([false, { fields: 'id' }]);
  });
});
