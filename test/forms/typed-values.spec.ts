import { Settings } from 'luxon';
import { DynamicModel } from 'nest-security-suite';

const validate = (validator: string, options: object, a: unknown) =>
  DynamicModel.validateData({ a, stamp: undefined }, [['a', validator, options]] as any);

async function read(validator: string, options: object, a: unknown) {
  const model = await validate(validator, { cast: true, ...options }, a);
  if (model.hasErrors()) return 'refused';
  return model.a instanceof Date ? model.a.toISOString().replace(/(T00:00)?(:00)?\.000Z$/, '') : model.a;
}

const berlin = { timeZone: 'Europe/Berlin' };
const locales = ['en-US', 'en-GB', 'de-DE', 'de-CH', 'fr-FR', 'es-ES', 'pt-BR', 'ru-RU', 'sv-SE', 'pl-PL', 'fi-FI'];
locales.push('nl-NL', 'tr-TR', 'ja-JP', 'ko-KR', 'zh-CN', 'hi-IN', 'ar-EG', 'fa-IR', 'bn-BD', 'he-IL');

describe('dates', () => {
  it.each<[string, object, unknown, string]>([
    ['date', berlin, '1990-09-13', '1990-09-13'],
    ['date', { defaultTimeZone: 'Asia/Tokyo' }, '2024-01-02', '2024-01-01T15:00'],
    ['date', { defaultTimeZone: 'America/Sao_Paulo' }, '2018-11-04', '2018-11-04T03:00'],
    ['date', { format: 'd/M/y' }, '1/2/24', '2024-02-01'],
    ['date', { format: 'd/M/y' }, '1/2/1924', '1924-02-01'],
    ['date', { format: 'EEE d/M/yy' }, 'Fri 1/2/85', '1985-02-01'],
    ['date', { format: 'php:d/m/y' }, '01/02/69', '2069-02-01'],
    ['date', { format: 'php:d/m/y' }, '01/02/70', '1970-02-01'],
    ['date', { format: 'yyMMdd' }, '240201', '2024-02-01'],
    ...['1/2/4', '1/2/124', '1/2/0024', '29/2/1900'].map((a): any => ['date', { format: 'd/M/y' }, a, 'refused']),
    ['date', { format: 'd/M/yyyy' }, '1/2/24', 'refused'],
    ['date', { format: 'EEE d/M/y' }, 'Mon 1/2/85', 'refused'],
    ['date', { format: 'php:d M Y', locale: 'de-DE' }, '05 Oct 2024', '2024-10-05'],
    ['date', { format: 'php:!Y-m-d' }, '2024-10-05', '2024-10-05'],
    ['date', { format: 'MMM d, yyyy' }, 'Sep\u00a05,  2024', '2024-09-05'],
    ...['٢٠٢٤-٠٣-٠٥', '۲۰۲۴-۰۳-۰۵', '２０２４－０３－０５', '\u200e2024-03-05'].map((a): any => [
      'date',
      {},
      a,
      '2024-03-05',
    ]),
    ['date', { format: 'short', locale: 'en-GB' }, '31/5/2017', '2017-05-31'],
    ['date', { format: 'short', locale: 'en-GB' }, '5/31/2017', 'refused'],
    ['time', { format: 'h:mm a' }, '1:05\u202fpm', '1970-01-01T13:05'],
    ['datetime', { format: 'short', locale: 'de-DE' }, '31.05.17 12:30', '2017-05-31T12:30'],
    ['time', { format: 'h:mm a' }, '1:05PM', '1970-01-01T13:05'],
    ['time', { format: 'h:mm a' }, '13:05PM', 'refused'],
    ...['3/2/67', '3/2/2567'].map((a): any => ['date', { format: 'short', locale: 'th-TH' }, a, 'refused']),
    ['date', { format: 'short', locale: 'th-TH' }, '3/2/2024', '2024-02-03'],
    ['date', { format: 'short', locale: 'th-TH-u-ca-gregory' }, '3/2/24', '2024-02-03'],
    ['date', { format: 'yyyy/MM/dd', locale: 'fa-IR' }, '۱۴۰۲/۱۱/۱۴', 'refused'],
    ['date', { defaultTimeZone: 'Pacific/Apia' }, '2011-12-30', 'refused'],
    ['time', { format: 'h:mm a' }, '12:05 AM', '1970-01-01T00:05'],
    ...['13:05 AM', '13:05 PM'].map((a): any => ['time', { format: 'h:mm a' }, a, 'refused']),
    ['datetime', berlin, '2024-03-31T02:30', 'refused'],
    ['datetime', berlin, '2024-03-31T03:00', '2024-03-31T01:00'],
    ['datetime', berlin, '2024-03-31T02:30+01:00', '2024-03-31T01:30'],
    ['datetime', { timeZone: 'Australia/Lord_Howe' }, '2024-10-06T02:15', 'refused'],
    ...[86_460, '86460'].map((a): any => ['datetime', { format: 'php:U', ...berlin }, a, '1970-01-02T00:01']),
    ...['1.5', '1e3', '1709251200000'].map((a): any => ['datetime', { format: 'php:U' }, a, 'refused']),
    ['date', { timeZone: 'Pacific/Auckland', max: new Date('2024-01-01T20:00Z') }, '2024-01-02', '2024-01-02'],
    ['date', { timeZone: 'Pacific/Auckland', max: new Date('2024-01-01T20:00Z') }, '2024-01-03', 'refused'],
    ['date', { ...berlin, min: new Date('2024-01-01') }, '2024-01-01', '2024-01-01'],
  ])('%s %j reads %j as %s', async (validator, options, a, expected) => {
    expect(await read(validator, options, a)).toBe(expected);
  });

  it.each(['2024-07-01', '2024-12-01'])('reads a repeated hour as the first one, on %s too', async (today) => {
    const { now } = Settings;
    Settings.resetCaches();
    Settings.now = () => Date.parse(today);
    const seen = await read('datetime', berlin, '2024-10-27T02:30').finally(() => (Settings.now = now));
    expect(seen).toBe('2024-10-27T00:30');
  });

  it.each(locales)('reads back what a browser writes in %s', async (locale) => {
    for (const style of ['short', 'medium'] as const) {
      for (let month = 0; month < 12; month++) {
        const moment = new Date(Date.UTC(2024, month, 2 * month + 5, 2 * month, 7));
        const settings = { dateStyle: style, timeStyle: style, timeZone: 'UTC', calendar: 'gregory' };
        const text = new Intl.DateTimeFormat(locale, settings).format(moment);
        const { a } = await validate('datetime', { format: style, locale, cast: true }, text);
        expect([text, a]).toEqual([text, moment]);
      }
    }
  });

  const stamp = async (options: object) =>
    (await validate('date', { timestampAttribute: 'stamp', ...options }, '2024-03-05')).stamp;

  it('stores a day as that day, whatever the zones', async () => {
    const zones = ['UTC', 'Pacific/Kiritimati', 'America/Jamaica'];
    for (const [timeZone, defaultTimeZone] of zones.flatMap((one) => zones.map((other) => [one, other]))) {
      const options = { timeZone, defaultTimeZone, timestampAttributeTimeZone: timeZone };
      expect(await stamp({ ...options, timestampAttributeFormat: 'yyyy-MM-dd' })).toBe('2024-03-05');
    }
  });

  it.each(['ar-EG', 'fa-IR', 'th-TH', 'de-DE'])('stores the same stamp in %s', async (locale) => {
    expect(await stamp({ locale, timestampAttributeFormat: 'php:d M Y' })).toBe('05 Mar 2024');
    expect(await stamp({ locale, timestampAttributeFormat: 'php:U' })).toBe('1709596800');
  });

  it("refuses a style whose time has a zone's name", async () => {
    await expect(validate('time', { format: 'full' }, '')).rejects.toThrow(/Use short or medium/);
  });
});

describe('numbers with a locale', () => {
  it.each<[string, unknown, unknown]>([
    ['de-DE', '1,5', 1.5],
    ['de-DE', '1.234', 1234],
    ['de-DE', '1 234,5', 1234.5],
    ['de-DE', 1.234, 1.234],
    ...['1.5', '0.123', '12.34,5', '1,2,3', '1,', '-', '1a234', '1e3', ' '].map((a): any => ['de-DE', a, 'refused']),
    ['en-US', '1,234.5', 1234.5],
    ['en-US', '1,5', 'refused'],
    ['en-IN', '12,34,567', 1234567],
    ['de-CH', "1'234.5", 1234.5],
    ['fr-FR', '1.5', 1.5],
    ['es-ES', '1.234', 1234],
    ['de-AT', '1.234', 'refused'],
    ['de-AT', '0.234', 0.234],
    ['en-US', '1.234', 1.234],
  ])('in %s, reads %j as %j', async (locale, a, expected) => {
    expect(await read('number', { locale }, a)).toBe(expected);
  });

  it.each(locales)('reads back what a browser writes in %s', async (locale) => {
    for (const n of [0, 0.25, -1234.5, 12345678.125]) {
      expect(await read('number', { locale }, n.toLocaleString(locale))).toBe(n);
    }
  });

  it('gives later rules the number, and null for a blank', async () => {
    const model = await DynamicModel.validateData({ a: '1.500', b: '' }, [
      [['a', 'b'], 'number', { locale: 'de' }],
      ['a', 'compare', { compareValue: 100, operator: '<=', type: 'number' }],
    ]);
    expect([model.a, model.b, model.hasErrors('a')]).toEqual([1500, null, true]);
  });

  it('applies the limits to the number, and keeps the text if told not to cast', async () => {
    expect(await read('integer', { locale: 'de', max: 1000 }, '1.001')).toBe('refused');
    expect(await read('integer', { locale: 'de' }, '1,5')).toBe('refused');
    expect(await read('number', { locale: 'de', cast: false }, '1,5')).toBe('1,5');
  });
});

it.each(['\u3000', '\u00a0', '\u202c', '\u200b', '\u3002'])('refuses %j after a domain', async (tail) => {
  expect((await validate('email', { enableIDN: true }, `a@example.org${tail}`)).hasErrors()).toBe(true);
  expect((await validate('url', { enableIDN: true }, `https://example.org${tail}`)).hasErrors()).toBe(true);
});
