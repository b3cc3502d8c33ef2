import { jest } from '@jest/globals';
import {
  Catch,
  Controller,
  Get,
  Logger,
  Post,
  Redirect,
  type ArgumentsHost,
  type INestApplication,
} from '@nestjs/common';
import request from 'supertest';
import { FormModel, Model, type ModelRules } from 'nest-security-suite';
import { platforms, startApp } from './support.js';

const [saved, answers, guesses] = [[], [], []] as [unknown[], unknown[], unknown[]];
beforeEach(() => [saved, answers, guesses].forEach((list) => list.splice(0)));

class Address extends Model {
  postCode?: string;
  override rules(): ModelRules<this> {
    return [['postCode', 'required']];
  }
}

class SignupForm extends Model {
  email?: string;
  addresses?: Address[];
  answer?: string;
  override rules(): ModelRules<this> {
    return [
      ['answer', 'captcha', { on: 'guarded', verifier: { verify: (answer) => answers.push(answer) > 0 } }],
      ['email', 'email'],
      ['email', (value) => void (this.hasErrors() || guesses.push(value)), { on: 'guarded' }],
      ['addresses', 'nested', { model: Address, list: true }],
    ];
  }
}

@Controller()
class SignupController {
  @Post('page')
  @Redirect('/done')
  page(@FormModel({ throwOnInvalid: false }) form: SignupForm) {
    saved.push(form.email);
  }
  @Get('search')
  search(@FormModel({ source: 'query' }) form: SignupForm) {
    saved.push(form.email);
  }
  @Post('two')
  two(@FormModel() form: SignupForm, @FormModel() _address: Address) {
    saved.push(form.email);
  }
  @Post('guarded')
  guarded(@FormModel({ scenario: 'guarded' }) form: SignupForm) {
    saved.push(form.email);
  }
  @Post('own')
  own(@FormModel({ ajaxParam: 'check' }) form: SignupForm) {
    saved.push(form.email);
  }
  @Post('off')
  off(@FormModel({ ajaxParam: false }) form: SignupForm) {
    saved.push(form.email);
  }
}

@Catch()
class CatchAll {
  catch(_error: unknown, host: ArgumentsHost) {
    host.switchToHttp().getResponse().status(500).send('caught');
  }
}

describe.each(platforms)("a request of Yii's form script on %s", (platform) => {
  let app: INestApplication;
  beforeAll(async () => {
    app = await startApp(platform, { controllers: [SignupController] }, { forms: { ajaxParam: 'ajax' } }, (made) =>
      made.useGlobalFilters(new CatchAll()),
    );
  });
  afterAll(() => app.close());

  const script = { 'X-Requested-With': 'XMLHttpRequest' };
  const post = (path: string, body: string) => request(app.getHttpServer()).post(path).set(script).send(body);
  const email = { 'signupform-email': ['Email has to be an email address.'] };

  it("gets the errors by input id, past the app's own filter, and saves nothing", async () => {
    await post('/page', 'SignupForm[email]=x&SignupForm[addresses][7][postCode]=&ajax=w0')
      .expect('Content-Type', /json/)
      .expect(200, { ...email, 'signupform-addresses-7-postcode': ['Post Code is required.'] });
    await post('/page', 'SignupForm[email]=a@example.com&ajax=signup-form').expect(200, {});
    await request(app.getHttpServer()).get('/search?SignupForm[email]=x&ajax=w0').set(script).expect(200, email);
    expect(saved).toEqual([]);
  });

  it('gets the errors of all the forms of a handler', async () => {
    await post('/two', 'SignupForm[email]=x&Address[postCode]=&ajax=w0').expect(200, {
      ...email,
      'address-postcode': ['Post Code is required.'],
    });
  });

  it('neither uses up a captcha nor gets round it', async () => {
    await post('/guarded', 'email=a@example.com&answer=42&ajax=w0').expect(200, {});
    expect([answers, guesses]).toEqual([[], []]);
    await post('/guarded', 'email=a@example.com&answer=42').expect(201);
    expect([answers, guesses]).toEqual([['42'], ['a@example.com']]);
  });

  it('shows no errors that a handler hides until the app names the field, and warns once', async () => {
    const plain = await startApp(platform, { controllers: [SignupController] });
    const warn = jest.spyOn(Logger.prototype, 'warn');
    const send = (path: string, body: string) => request(plain.getHttpServer()).post(path).set(script).send(body);
    try {
      for (const value of ['x', 'y']) await send('/page', `email=${value}&ajax=w0`).expect(302);
      await send('/off', 'email=x&ajax=w0').expect(422);
      await send('/own', 'SignupForm[email]=x&check=w0').expect(200, email);
      expect(saved).toEqual(['x', 'y']);
      expect(warn.mock.calls).toEqual([[expect.stringMatching(/^SignupController.page.*Set ajaxParam/)]]);
    } finally {
      warn.mockRestore();
      await plain.close();
    }
  });

  it('is told apart from requests that mean to save', async () => {
    await post('/page', 'email=a@example.com&ajax=1').expect(302);
    await post('/off', 'email=b@example.com&ajax=w0').expect(201);
    await request(app.getHttpServer()).post('/page').send('email=c@example.com&ajax=w0').expect(302);
    expect(saved).toEqual(['a@example.com', 'b@example.com', 'c@example.com']);
  });
});
