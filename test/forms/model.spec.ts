import { Allow, IsEmail, IsIn, IsOptional, IsString, MinLength, ValidateNested } from 'class-validator';
import fc from 'fast-check';
import { DynamicModel, Model, type ModelRules, type ValidationContext } from 'nest-security-suite';

class UserForm extends Model {
  email?: string;
  password?: string;
  firstName?: string | null;
  role?: string;
  ownerId?: number;
  override rules(): ModelRules<this> {
    return [
      [['email', 'password'], 'required', { on: 'signup' }],
      ['email', 'email'],
      ['password', 'string', { min: 12, on: 'signup' }],
      ['firstName', 'required', { on: 'update', skipOnAbsent: true }],
      ['firstName', 'trim', { on: 'update' }],
      ['role', 'in', { range: ['user', 'admin'], on: 'admin' }],
      ['ownerId', 'integer'],
      ['!ownerId', 'required', { on: 'admin' }],
    ];
  }
  override attributeLabels() {
    return { email: 'E-mail address' };
  }
  describe() {
    return 'a user';
  }
}

const filled = <M extends Model>(form: M, data: unknown, scenario = 'default') => {
  form.scenario = scenario;
  form.load(data, '');
  return form;
};

function withRules(rules: unknown) {
  class Form extends Model {
    a?: unknown;
    override rules(): any {
      return rules;
    }
    helper() {}
  }
  return new Form();
}

describe('load', () => {
  const everything = { email: 'a@example.com', password: 'p', firstName: 'Ann', role: 'admin', ownerId: 1 };

  it.each([
    ['default', ['email', 'ownerId']],
    ['signup', ['email', 'password', 'ownerId']],
    ['update', ['email', 'firstName', 'ownerId']],
    ['admin', ['email', 'role']],
    ['unknown', []],
    ['constructor', []],
  ])('sets only the safe attributes of the scenario %s', (scenario, safe) => {
    const form = filled(new UserForm(), everything, scenario);
    expect(form.safeAttributes()).toEqual(safe);
    expect(form.loadedAttributes()).toEqual(safe);
    expect(Object.keys(JSON.parse(JSON.stringify(form)))).toEqual(safe);
  });

  it('reads from under the class name unless the form name is empty', () => {
    const form = new UserForm();
    expect([form.load({ email: 'flat' }), form.email]).toEqual([false, undefined]);
    expect([form.load({ UserForm: { email: 'nested' } }), form.email]).toEqual([true, 'nested']);
    expect([form.load({ Other: { email: 'other' } }, 'Other'), form.email]).toEqual([true, 'other']);
  });

  it.each([undefined, null, 'text', 1, [], {}, { UserForm: 'text' }, { UserForm: [1] }])(
    'reads nothing from %j',
    (data) => {
      expect(new UserForm().load(data)).toBe(false);
    },
  );

  it('lets no body touch the prototype, the scenario or a method', async () => {
    const body = JSON.parse(
      '{"__proto__":{"role":"admin"},"constructor":1,"scenario":"admin","validate":1,"describe":1,"rules":1}',
    );
    for (const form of [filled(new UserForm(), body), new DynamicModel(body)]) {
      expect([form.scenario, form.role, typeof form.constructor]).toEqual(['default', undefined, 'function']);
      expect(await form.validate()).toBe(true);
    }
    expect(filled(new UserForm(), body).describe()).toBe('a user');
    expect(filled(new UserForm(), Object.create({ email: 'inherited' })).email).toBeUndefined();
  });

  it('tells an absent attribute from a null one', async () => {
    const absent = filled(new UserForm(), { email: null }, 'update');
    expect(await absent.validate()).toBe(true);
    expect(absent.getAttributes()).toStrictEqual({ email: null });
    expect(await filled(new UserForm(), { firstName: null }, 'update').validate()).toBe(false);
  });

  it('follows scenarios() when a model has its own', async () => {
    class Narrow extends UserForm {
      override scenarios() {
        return { ...super.scenarios(), contact: ['email', '!ownerId'] };
      }
    }
    const form = filled(new Narrow(), { ...everything, email: 'no' }, 'contact');
    expect([form.safeAttributes(), form.activeAttributes()]).toEqual([['email'], ['email', 'ownerId']]);
    expect(await form.validate()).toBe(false);
  });

  it('validates a getter without trying to set it', async () => {
    class Total extends Model {
      get total() {
        return '11';
      }
      override rules(): ModelRules<this> {
        return [['total', 'integer', { max: 10 }]];
      }
    }
    expect(await filled(new Total(), { total: 1 }).validate()).toBe(false);
  });
});

describe('validate', () => {
  it('reports messages with labels, and codes', async () => {
    const form = filled(new UserForm(), { email: 'no', password: 'short' }, 'signup');
    expect(await form.validate()).toBe(false);
    expect(form.getErrors()).toEqual({
      email: ['E-mail address has to be an email address.'],
      password: ['Password is too short: the minimum length is 12.'],
    });
    expect(form.getErrorDetails().password![0]!.code).toBe('FORM_TOO_SHORT');
    form.addError('email', 'Second {attribute}.');
    expect(form.getErrors('email')[1]).toBe('Second {attribute}.');
    expect(form.getFirstErrors().email).toBe(form.getFirstError('email'));
    form.clearErrors('email');
    expect([form.hasErrors('email'), form.getFirstError('email'), form.hasErrors()]).toEqual([false, null, true]);
    expect(['firstName', 'api_key', 'homeURLPath'].map((name) => form.getAttributeLabel(name))).toEqual([
      'First Name',
      'Api Key',
      'Home URL Path',
    ]);
  });

  it('checks only the given attributes, and starts afresh each time', async () => {
    const form = filled(new UserForm(), { email: 'a@example.com' }, 'signup');
    expect([await form.validate(), await form.validate(['email']), await form.validate('password')]).toEqual([
      false,
      true,
      false,
    ]);
    await expect(form.validate(['emial'])).rejects.toMatchObject({ code: 'FORM_UNKNOWN_ATTRIBUTE' });
  });

  it('rejects an unknown scenario and lists the known ones', async () => {
    await expect(filled(new UserForm(), {}, 'toString').validate()).rejects.toThrow(/default, signup, update, admin/);
  });

  it('runs the hooks around the rules', async () => {
    class Hooked extends UserForm {
      override async beforeValidate() {
        return this.email !== 'stop';
      }
      override afterValidate() {
        this.addError('role', `after ${this.getErrors('email').length}`);
      }
    }
    const [stopped, run] = [filled(new Hooked(), { email: 'stop' }), filled(new Hooked(), { email: 'no' })];
    expect([await stopped.validate(), stopped.getErrors()]).toEqual([false, {}]);
    expect([await run.validate(), run.getErrors('role')]).toEqual([false, ['after 1']]);
  });

  it('awaits `when`, and takes a test of its own for emptiness', async () => {
    expect(await withRules([['a', 'required', { when: async () => false }]]).validate()).toBe(true);
    expect(await withRules([['a', 'required', { when: async () => true }]]).validate()).toBe(false);
    expect(
      await filled(withRules([['a', 'required', { isEmpty: (v: unknown) => v === '0' }]]), { a: '0' }).validate(),
    ).toBe(false);
  });

  it("prefers a rule's message to the model's, and keeps a user's braces as text", async () => {
    const form = filled(
      withRules([
        ['a', 'integer', { message: '{attribute}: {value}' }],
        ['a', 'email', { skipOnError: false }],
      ]),
      { a: '{attribute}$&' },
    );
    form.errorMessages = () => ({ FORM_NOT_INTEGER: 'unused', FORM_NOT_EMAIL: '{attribute} ist keine Adresse.' });
    await form.validate();
    expect(form.getErrors('a')).toEqual(['A: {attribute}$&', 'A ist keine Adresse.']);
  });

  it.each([
    [[['b', 'required']], /Form.rules\(\)\[0\] names the attribute "b".* are a\./],
    [[['helper', 'required']], /cannot be an attribute/],
    [[['__proto__', 'safe']], /cannot be an attribute/],
    [[['scenario', 'safe']], /cannot be an attribute/],
    [[['a', 'emial']], /names the validator "emial"/],
    [[['a', 'toString']], /names the validator/],
    [[['a', 'string', { mni: 1 }]], /unknown key "mni"/],
    [[['a', 'string', { min: '1' }]], /min must be a whole number/],
    [[['a', 'string', { min: 2, max: 1 }]], /above max/],
    [[['a', 'match']], /pattern must be/],
    [[['a', 'compare', { compareAttribute: 'b' }]], /attribute "b"/],
    [[['a', 'each', { rule: ['integer', { mxa: 1 }] }]], /rule has the unknown key "mxa"/],
    [[['a', 'each', { rule: ['integer', { on: 'x' }] }]], /outer rule/],
    [[['a', 'date', { format: 'YYYY-MM-DD' }]], /token "YYYY"/],
    [[['a', 'date', { timeZone: 'Mars/Olympus' }]], /time zone/],
    [[['a', 'ip', { ranges: ['privat'] }]], /"privat"/],
    [[['a', 'captcha']], /belongs to no app/],
    [[['a']], /must be \[attributes, validator\]/],
    [undefined, /must return an array/],
  ])('explains the mistake in %j', async (rules, message) => {
    await expect(withRules(rules).validate()).rejects.toThrow(message);
  });

  it('accepts attributes that left no trace in a class compiled for ES2021', async () => {
    class Old extends Model {
      declare name?: string;
      override rules(): ModelRules<this> {
        return [['name', 'required']];
      }
    }
    expect(await filled(new Old(), { name: 'Ann' }).validate()).toBe(true);
  });
});

describe('validators of your own', () => {
  class Even {
    async validate(value: unknown, context: ValidationContext) {
      if (Number(value) % 2) context.addError('{attribute} is odd: {n}', { code: 'ODD', params: { n: value } });
    }
  }
  class Form extends Model {
    a?: unknown;
    b?: unknown;
    c?: unknown;
    d?: unknown;
    override rules(): ModelRules<this> {
      return [
        ['a', 'checkA', { params: { word: 'no' } }],
        ['b', (value) => value === 'yes'],
        ['c', Even],
        ['d', 'checkD', { message: 'Replaced.' }],
      ];
    }
    async checkA(value: unknown, { params }: ValidationContext) {
      return value !== params.word || '{attribute} says {word}.';
    }
    checkD() {
      this.addError('d', 'Own.', 'OWN');
    }
  }

  it('runs methods, functions and classes', async () => {
    const form = filled(new Form(), { a: 'no', b: 'no', c: 3, d: 1 });
    await form.validate();
    expect(form.getErrorDetails()).toEqual({
      a: [{ code: 'FORM_INVALID', message: 'A says no.' }],
      b: [{ code: 'FORM_INVALID', message: 'B is not valid.' }],
      c: [{ code: 'ODD', message: 'C is odd: 3' }],
      d: [{ code: 'OWN', message: 'Replaced.' }],
    });
    expect(await filled(new Form(), { a: 'yes', b: 'yes', c: 2 }).validate()).toBe(true);
  });

  it('rejects when one throws', async () => {
    const form = filled(withRules([['a', () => Promise.reject(new Error('down'))]]), { a: 1 });
    await expect(form.validate()).rejects.toThrow('down');
  });
});

describe('class-validator decorators', () => {
  class Address {
    @IsString() city?: string;
  }
  class Form extends Model {
    @IsEmail() email?: string;
    @MinLength(8, { groups: ['signup'], message: 'password is weak' }) password?: string;
    @IsOptional() @IsIn(['user', 'admin'], { groups: ['admin'] }) role?: string;
    @IsOptional() @ValidateNested() address?: Address;
    @Allow() note?: string;
    override rules(): ModelRules<this> {
      return [
        ['email', 'trim'],
        ['email', 'string', { max: 20 }],
      ];
    }
  }

  it('makes groups scenarios, and runs ungrouped ones in all of them', async () => {
    expect(Object.keys(new Form().scenarios())).toEqual(['default', 'signup', 'admin']);
    expect(await filled(new Form(), { email: ' a@example.com ', password: 'x' }).validate()).toBe(true);
    const form = filled(new Form(), { email: 'no', password: 'x' }, 'signup');
    await form.validate();
    expect(form.getErrorDetails()).toEqual({
      email: [{ code: 'FORM_DECORATOR_IS_EMAIL', message: 'Email must be an email' }],
      password: [{ code: 'FORM_DECORATOR_MIN_LENGTH', message: 'password is weak' }],
    });
    expect(await form.validate(['note'])).toBe(true);
  });

  it('does not let @IsOptional() open an attribute that is checked in one group only', () => {
    expect(filled(new Form(), { role: 'admin', note: 'n' }, 'signup')).toMatchObject({ role: undefined, note: 'n' });
    expect(filled(new Form(), { role: 'admin' }, 'admin').role).toBe('admin');
  });

  it('serves a subclass, and a model without rules', async () => {
    class Child extends Form {
      override rules(): ModelRules<this> {
        return [];
      }
    }
    expect([await filled(new Child(), { email: 'a@example.com' }).validate(), await new Child().validate()]).toEqual([
      true,
      false,
    ]);
  });

  it.each([
    ['email', '\ud800@example.com'],
    ['email', ['a@example.com']],
    ['address', { city: 1 }],
    ['address', { constructor: null }],
    ['address', Object.assign(new Address(), { city: 1 })],
  ])('fails %s for %j without a crash', async (name, value) => {
    const form = filled(new Form(), { email: 'a@example.com', [name]: value });
    await form.validate();
    expect(Object.keys(form.getErrors())).toEqual([name]);
  });
});

describe('DynamicModel', () => {
  it('validates data against rules', async () => {
    const model = await DynamicModel.validateData({ age: '7' }, [
      ['age', 'integer', { cast: true }],
      ['name', 'required'],
    ]);
    expect([model.age, model.getErrors()]).toEqual([7, { name: ['Name is required.'] }]);
  });

  it('loads only what its rules name', () => {
    fc.assert(
      fc.property(
        fc.dictionary(fc.oneof(fc.string(), fc.constantFrom('a', 'b', 'scenario', '__proto__')), fc.jsonValue()),
        (body) => {
          const model = new DynamicModel().addRule('a', 'safe').addRule('!b', 'safe');
          model.load(body, '');
          expect({ ...model, scenario: model.scenario }).toEqual({ a: body.a, scenario: 'default' });
        },
      ),
    );
  });
});
