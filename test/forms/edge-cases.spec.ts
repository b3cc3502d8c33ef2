import { DynamicModel, FormFile, Model } from 'nest-security-suite';

const validate = (validator: string, options: object, data: object) =>
  DynamicModel.validateData(data, [['a', validator, options]] as any);

/** Black pictures of 4 by 2 pixels. */
const pictures = {
  jpeg: '/9j/4AAQSkZJRgABAQAAAQABAAD/4gHYSUNDX1BST0ZJTEUAAQEAAAHIAAAAAAQwAABtbnRyUkdCIFhZWiAH4AABAAEAAAAAAABhY3NwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAQAA9tYAAQAAAADTLQAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAlkZXNjAAAA8AAAACRyWFlaAAABFAAAABRnWFlaAAABKAAAABRiWFlaAAABPAAAABR3dHB0AAABUAAAABRyVFJDAAABZAAAAChnVFJDAAABZAAAAChiVFJDAAABZAAAAChjcHJ0AAABjAAAADxtbHVjAAAAAAAAAAEAAAAMZW5VUwAAAAgAAAAcAHMAUgBHAEJYWVogAAAAAAAAb6IAADj1AAADkFhZWiAAAAAAAABimQAAt4UAABjaWFlaIAAAAAAAACSgAAAPhAAAts9YWVogAAAAAAAA9tYAAQAAAADTLXBhcmEAAAAAAAQAAAACZmYAAPKnAAANWQAAE9AAAApbAAAAAAAAAABtbHVjAAAAAAAAAAEAAAAMZW5VUwAAACAAAAAcAEcAbwBvAGcAbABlACAASQBuAGMALgAgADIAMAAxADb/2wBDAAMCAgICAgMCAgIDAwMDBAYEBAQEBAgGBgUGCQgKCgkICQkKDA8MCgsOCwkJDRENDg8QEBEQCgwSExIQEw8QEBD/2wBDAQMDAwQDBAgEBAgQCwkLEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBD/wAARCAACAAQDASIAAhEBAxEB/8QAFQABAQAAAAAAAAAAAAAAAAAAAAn/xAAUEAEAAAAAAAAAAAAAAAAAAAAA/8QAFAEBAAAAAAAAAAAAAAAAAAAAAP/EABQRAQAAAAAAAAAAAAAAAAAAAAD/2gAMAwEAAhEDEQA/AJVAA//Z',
  webp: 'UklGRgYCAABXRUJQVlA4WAoAAAAgAAAAAwAAAQAASUNDUMgBAAAAAAHIAAAAAAQwAABtbnRyUkdCIFhZWiAH4AABAAEAAAAAAABhY3NwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAQAA9tYAAQAAAADTLQAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAlkZXNjAAAA8AAAACRyWFlaAAABFAAAABRnWFlaAAABKAAAABRiWFlaAAABPAAAABR3dHB0AAABUAAAABRyVFJDAAABZAAAAChnVFJDAAABZAAAAChiVFJDAAABZAAAAChjcHJ0AAABjAAAADxtbHVjAAAAAAAAAAEAAAAMZW5VUwAAAAgAAAAcAHMAUgBHAEJYWVogAAAAAAAAb6IAADj1AAADkFhZWiAAAAAAAABimQAAt4UAABjaWFlaIAAAAAAAACSgAAAPhAAAts9YWVogAAAAAAAA9tYAAQAAAADTLXBhcmEAAAAAAAQAAAACZmYAAPKnAAANWQAAE9AAAApbAAAAAAAAAABtbHVjAAAAAAAAAAEAAAAMZW5VUwAAACAAAAAcAEcAbwBvAGcAbABlACAASQBuAGMALgAgADIAMAAxADZWUDggGAAAADABAJ0BKgQAAgABQCYlpAADcAD+/TZoAA==',
  bmp: 'Qk1OAAAAAAAAADYAAAAoAAAABAAAAAIAAAABABgAAAAAABgAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA',
};

const schemes = /^{schemes}:\/\/localhost$/i;

describe.each<[validator: string, options: object, passing: unknown[], failing: unknown[]]>([
  ['compare', { compareValue: '12' }, [' 12 ', '012', '+12', '12.', '1.2e1', 12], ['12a', '0xc', '1 2', '\u00a012']],
  ['compare', { compareValue: '12', operator: '!=' }, ['12a'], ['12.0']],
  ['compare', { compareValue: 12, operator: '===' }, ['12', 12], ['012', ' 12']],
  ['compare', { compareValue: '12', operator: '!==' }, ['012'], ['12', 12]],
  ['compare', { compareValue: 9, operator: '>' }, [' 10'], [' 9']],
  ['compare', { compareValue: '9007199254740992' }, ['09007199254740992'], ['9007199254740993']],
  ['compare', { compareValue: '1e999' }, ['1e999'], ['2e999']],
  ['in', { range: ['draft', '1'] }, ['01', '1.0', ' 1', 1], ['Draft', '1x', '0']],
  ['in', { range: ['1'], strict: true }, ['1'], ['01']],
  ['in', { range: ['0'], not: true }, ['x'], ['00', '-0']],
  ['boolean', {}, ['01', '1.0', ' 1 ', '-0'], ['2', ' ', 'TRUE']],
  [
    'email',
    {},
    ['a@b.c', 'a@example.c0m', 'a@192.0.2.1', "o'k@a-b.example"],
    ['a@b', 'a@b.c.', 'a..b@b.c', 'a@[192.0.2.1]', 'a@::ffff:192.0.2.1', 'a@a_b.com', 'a@-b.com', ' a@b.com'],
  ],
  [
    'url',
    {},
    ['http://a.b', 'http://example.c0m', 'http://192.0.2.1:80', 'http://example.com/a b', 'http://example.com?<'],
    ['http://[::1]', 'http://example.com:', 'http://_a.example.com', 'http://example.com.', 'http://example.com a'],
  ],
  ['url', { pattern: schemes, validSchemes: ['svn+ssh'] }, ['svn+ssh://localhost'], ['http://localhost']],
  ['ip', { subnet: true, normalize: true }, ['192.0.2.0/24'], ['192.0.2.1']],
  ['date', { format: 'yyyy-MM-dd' }, ['2024-2-9'], ['2024-13-01', '2024-04-31', '2024-02-09 ', '1900-02-29']],
  ['date', { type: 'datetime' }, ['2024-02-09 10:00'], ['2024-02-09']],
])('%s %j', (validator, options, passing, failing) => {
  it('passes and fails the same values as Yii', async () => {
    const passed = [];
    for (const a of [...passing, ...failing]) {
      if (!(await validate(validator, options, { a })).hasErrors()) passed.push(a);
    }
    expect(passed).toEqual(passing);
  });
});

it('trims a range of characters', async () => {
  expect((await validate('trim', { chars: '0..9-' }, { a: '-15.x7' })).a).toBe('.x');
});

it("fills Yii's placeholders for a comparison, without the other attribute's value", async () => {
  const message = '{compareAttribute}, {compareValue}, {compareValueOrAttribute}';
  const model = await validate('compare', { compareAttribute: 'b', message }, { a: 'x', b: 'secret' });
  expect(model.getErrors('a')).toEqual(['B, B, B']);
});

it('passes a date that it has reformatted in place a second time, unchanged', async () => {
  const options = {
    format: 'dd/MM/yyyy HH:mm',
    timeZone: 'Asia/Tokyo',
    timestampAttribute: 'a',
    timestampAttributeFormat: 'yyyy-MM-dd HH:mm',
  };
  const model = await validate('datetime', options, { a: '29/02/2024 10:00' });
  expect([await model.validate(), model.a]).toEqual([true, '2024-02-29 01:00']);
});

it.each(['file', 'image'])('leaves no empty text or list in place of an optional %s', async (validator) => {
  const after = async (a: unknown, options = {}) => (await validate(validator, options, { a })).a;
  expect([await after(''), await after([]), await after(null)]).toEqual([undefined, undefined, null]);
  expect([await after('', { maxFiles: 2 }), await after([], { maxFiles: 2 })]).toEqual([undefined, []]);
});

it.each(Object.entries(pictures))('reads the type and size of a real %s', async (extension, content) => {
  const a = new FormFile({ originalname: `a.${extension}`, buffer: Buffer.from(content, 'base64') });
  const options = { extensions: extension, mimeTypes: 'image/*', minWidth: 4, maxWidth: 4, minHeight: 2, maxHeight: 2 };
  expect((await validate('image', options, { a })).getErrors()).toEqual({});
});

it('loads and validates inherited fields that leave no trace in the compiled class', async () => {
  class Login extends Model {
    declare name?: string;
    override rules(): any {
      return [['name', 'required']];
    }
  }
  class Signup extends Login {
    declare password?: string;
    declare passwordRepeat?: string;
    override rules(): any {
      return [...super.rules(), ['password', 'compare'], ['passwordRepeat', 'safe']];
    }
  }
  const form = new Signup();
  form.load({ Signup: { password: 'x', passwordRepeat: 'x', role: 'admin' } });
  await form.validate();
  expect([{ ...form }, Object.keys(form.getErrors())]).toEqual([{ password: 'x', passwordRepeat: 'x' }, ['name']]);
  form.load({ name: 'ann' }, '');
  form.passwordRepeat = 'y';
  await form.validate();
  expect(form.getErrors()).toEqual({ password: ['Password has to match Password Repeat.'] });
});
