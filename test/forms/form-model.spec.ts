import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import multipart from '@fastify/multipart';
import { ApolloDriver } from '@nestjs/apollo';
import {
  Controller,
  Get,
  Injectable,
  Patch,
  Post,
  UseInterceptors,
  ValidationPipe,
  type INestApplication,
} from '@nestjs/common';
import { GraphQLModule, Mutation, Resolver } from '@nestjs/graphql';
import * as onExpress from '@nestjs/platform-express';
import * as onFastify from '@nestjs/platform-fastify';
import { WsAdapter } from '@nestjs/platform-ws';
import { TypeOrmModule } from '@nestjs/typeorm';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { IsOptional, MaxLength } from 'class-validator';
import request from 'supertest';
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { WebSocket } from 'ws';
import {
  CsrfToken,
  FormFactory,
  FormModel,
  Model,
  type FormFile,
  type FormMessage,
  type ModelRules,
  type ValidationContext,
} from 'nest-security-suite';
import { platforms, png, startApp } from './support.js';

@Entity()
class Account {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
}

@Injectable()
class Reserved {
  names = ['root'];
}

@Injectable()
class NotReserved {
  constructor(private readonly reserved: Reserved) {}
  validate(value: unknown) {
    return !this.reserved.names.includes(value as string) || '{attribute} is reserved.';
  }
}

class AccountForm extends Model {
  id?: string;
  name?: string;
  remember?: boolean;
  tags?: number[];
  role?: string;
  @IsOptional() @MaxLength(3) bio?: string | null;
  override rules(): ModelRules<this> {
    return [
      ['name', 'required', { except: 'update' }],
      ['name', 'string'],
      ['name', NotReserved],
      ['name', 'unique', { targetClass: Account, ignore: this.id }],
      ['remember', 'boolean', { cast: true }],
      ['tags', 'each', { rule: ['integer', { cast: true }] }],
      ['role', 'checkRole', { on: 'admin' }],
    ];
  }
  checkRole(value: unknown, context: ValidationContext) {
    return !context.get(Reserved).names.includes(value as string);
  }
}

class UploadForm extends Model {
  title?: string;
  photos?: FormFile[];
  override rules(): ModelRules<this> {
    return [
      ['title', 'string'],
      ['photos', 'image', { maxFiles: 2, maxWidth: 5, skipOnEmpty: false }],
    ];
  }
}

const describeUpload = async ({ title, photos }: UploadForm) => ({
  title,
  photos: await Promise.all(photos!.map(async (photo) => (await photo.read()).toString('hex'))),
});

@Controller()
class AccountController {
  @Post('create')
  create(@FormModel() form: AccountForm) {
    return form;
  }
  @Post('by-role')
  byRole(@FormModel({ scenario: (req) => (req.headers['x-admin'] ? 'admin' : 'default') }) form: AccountForm) {
    return form;
  }
  @Patch(':id')
  update(
    @FormModel({ scenario: 'update', prepare: (form: AccountForm, req) => (form.id = req.params.id) })
    form: AccountForm,
  ) {
    return form.getAttributes();
  }
  @Post('page')
  page(@FormModel({ throwOnInvalid: false }) form: AccountForm) {
    return { isModel: form instanceof AccountForm, name: form.name, errors: form.getFirstErrors() };
  }
  @Get('search')
  search(@FormModel({ source: 'query', model: AccountForm }) form: unknown) {
    return form;
  }
  @Post('no-interceptor')
  noInterceptor(@FormModel() form: UploadForm) {
    return describeUpload(form);
  }
}

const typeOrm = () =>
  TypeOrmModule.forRoot({ type: 'better-sqlite3', database: ':memory:', entities: [Account], synchronize: true });
const accounts = () => ({ imports: [typeOrm()], controllers: [AccountController], providers: [Reserved, NotReserved] });

describe.each(platforms)('@FormModel on %s', (platform) => {
  const folder = mkdtempSync(join(tmpdir(), 'nss-uploads-'));
  const { AnyFilesInterceptor, FileFieldsInterceptor, FileInterceptor } =
    platform === 'express' ? onExpress : onFastify;

  @Controller('upload')
  class UploadController {
    @Get('token')
    token(@CsrfToken() token: string) {
      return { token };
    }
    @Post('memory')
    @UseInterceptors(AnyFilesInterceptor())
    memory(@FormModel() form: UploadForm) {
      return describeUpload(form);
    }
    @Post('disk')
    @UseInterceptors(FileFieldsInterceptor([{ name: 'photos' }], { dest: folder }))
    disk(@FormModel() form: UploadForm) {
      return describeUpload(form);
    }
    @Post('single')
    @UseInterceptors(FileInterceptor('photos'))
    single(@FormModel() form: UploadForm) {
      return describeUpload(form);
    }
  }

  const translator = {
    translate: ({ code, request }: FormMessage) =>
      code === 'FORM_REQUIRED' && (request as any).headers['accept-language'] === 'de'
        ? '{attribute} fehlt.'
        : undefined,
  };
  let app: INestApplication;
  const post = (path: string) => request(app.getHttpServer()).post(path);

  beforeAll(async () => {
    const pipe = new ValidationPipe({
      transform: true,
      whitelist: true,
      forbidNonWhitelisted: true,
      validateCustomDecorators: true,
    });
    app = await startApp(
      platform,
      { ...accounts(), controllers: [AccountController, UploadController] },
      { forms: { translator, messages: { FORM_NOT_STRING: '{attribute}: text, please.' } } },
      (created) => created.useGlobalPipes(pipe),
    );
    await app.get(DataSource).manager.insert(Account, { name: 'ann' });
  });
  afterAll(async () => {
    await app.close();
    rmSync(folder, { recursive: true });
  });

  it.each([
    { name: 'bob', remember: true, tags: [1, 2], role: 'admin', id: 1 },
    { AccountForm: { name: 'bob', remember: 'true', tags: ['1', '2'], role: 'admin' } },
    'name=bob&remember=on&tags[]=1&tags[]=2&role=admin&scenario=admin',
    'AccountForm[name]=bob&AccountForm[remember]=0&AccountForm[remember]=1&AccountForm[tags][0]=1&AccountForm[tags][1]=2',
    'AccountForm%5Bname%5D=bob&AccountForm[remember]=1&AccountForm[tags]=1&AccountForm[tags]=2&AccountForm[__proto__][role]=admin&constructor[prototype][role]=admin',
  ])('loads the safe attributes of %j under a strict ValidationPipe', async (body) => {
    await post('/create')
      .send(body)
      .expect(201, { name: 'bob', remember: true, tags: [1, 2] });
    expect(({} as any).role).toBeUndefined();
  });

  it("answers 422 with each attribute's messages and codes", async () => {
    await post('/create')
      .send({ name: 'ann', remember: 'x', bio: 'long' })
      .expect(422, {
        statusCode: 422,
        error: 'Unprocessable Entity',
        code: 'FORM_VALIDATION_FAILED',
        message: 'The form has errors.',
        errors: {
          name: [{ code: 'FORM_NOT_UNIQUE', message: 'Name is already in use.' }],
          remember: [{ code: 'FORM_NOT_BOOLEAN', message: 'Remember has to be yes or no.' }],
          bio: [{ code: 'FORM_DECORATOR_MAX_LENGTH', message: 'Bio must be shorter than or equal to 3 characters' }],
        },
      });
  });

  it.each([undefined, [1], { AccountForm: 'x' }, 'name[a]=1', 'name[]=a', 'AccountForm[]=1', 'name=%00'])(
    'answers 422 to %j',
    async (body) => {
      await post('/create').send(body).expect(422);
    },
  );

  it("gives a page the invalid model, with the app's messages in the request's language", async () => {
    await post('/page')
      .send('name=root')
      .expect(201, { isModel: true, name: 'root', errors: { name: 'Name is reserved.' } });
    expect((await post('/page').send({ name: 1 })).body.errors).toEqual({ name: 'Name: text, please.' });
    expect((await post('/page').set('Accept-Language', 'de')).body.errors).toEqual({ name: 'Name fehlt.' });
  });

  it('chooses the scenario for each request', async () => {
    await post('/by-role').send({ name: 'bob', role: 'editor' }).expect(201, { name: 'bob' });
    await post('/by-role')
      .set('X-Admin', '1')
      .send({ name: 'bob', role: 'editor' })
      .expect(201, { name: 'bob', role: 'editor' });
    await post('/by-role').set('X-Admin', '1').send({ name: 'bob', role: 'root' }).expect(422);
  });

  it('patches a row without counting it as a duplicate', async () => {
    await request(app.getHttpServer())
      .patch('/1')
      .send({ name: 'ann', bio: null })
      .expect(200, { name: 'ann', bio: null });
    await request(app.getHttpServer()).patch('/2').send({ name: 'ann', id: '1' }).expect(422);
  });

  it('reads the query string when asked to', async () => {
    await request(app.getHttpServer())
      .get('/search?AccountForm[name]=bob&AccountForm[tags][]=3')
      .expect(200, { name: 'bob', tags: [3] });
  });

  it.each(['memory', 'disk', 'single'])('judges an upload by its content (%s)', async (route) => {
    const picture = png(5, 5);
    const declared = { filename: 'a.png', contentType: 'image/png' };
    await post(`/upload/${route}`)
      .field('title', 'Hi')
      .attach('photos', picture, declared)
      .expect(201, { title: 'Hi', photos: [picture.toString('hex')] });
    const { body } = await post(`/upload/${route}`).attach('photos', Buffer.from('<html>'), declared).expect(422);
    expect(body.errors.photos[0].code).toBe('FORM_NOT_IMAGE');
  });

  it('joins nested fields and files, and takes an empty file input for no file', async () => {
    const { body } = await post('/upload/memory')
      .field('UploadForm[title]', 'Hi')
      .field('UploadForm[photos]', '')
      .attach('UploadForm[photos][]', png(1, 1), 'a.png')
      .attach('UploadForm[photos][]', png(2, 2), 'b.png');
    expect(body).toEqual({ title: 'Hi', photos: [png(1, 1).toString('hex'), png(2, 2).toString('hex')] });
    const empty = await post('/upload/memory')
      .type('multipart/form-data; boundary=b')
      .send(
        '--b\r\nContent-Disposition: form-data; name="photos"; filename=""\r\nContent-Type: application/octet-stream\r\n\r\n\r\n--b--\r\n',
      );
    expect(empty.body.errors.photos[0].code).toBe('FORM_FILE_REQUIRED');
  });

  it('takes no description of a file for a file', async () => {
    const { body } = await post('/upload/disk')
      .field('photos[originalname]', 'a.png')
      .field('photos[path]', join(folder, 'a.png'));
    expect(body.errors.photos[0].code).toBe('FORM_NOT_FILE');
  });

  it('answers 415 to a multipart body that nothing has parsed', async () => {
    expect((await post('/no-interceptor').field('title', 'Hi').expect(415)).body.code).toBe(
      'FORM_MULTIPART_NOT_PARSED',
    );
  });

  it('works behind the CSRF guard', async () => {
    const guarded = await startApp(platform, { controllers: [UploadController] }, { csrf: {} });
    try {
      const agent = request.agent(guarded.getHttpServer());
      const { token } = (await agent.get('/upload/token')).body;
      await agent.post('/upload/memory').field('_csrf', token).attach('photos', png(1, 1), 'a.png').expect(201);
    } finally {
      await guarded.close();
    }
  });
});

it.each([true, 'keyValues'])('reads uploads that Fastify attached to the body (%s)', async (attachFieldsToBody) => {
  const app = await startApp('fastify', accounts(), {}, (created) =>
    created.register(multipart, { attachFieldsToBody }),
  );
  const { body } = await request(app.getHttpServer())
    .post('/no-interceptor')
    .field('UploadForm[title]', 'Hi')
    .attach('UploadForm[photos]', png(1, 1), 'a.png')
    .attach('UploadForm[photos]', png(2, 2), 'b.png');
  await app.close();
  expect(body).toEqual({ title: 'Hi', photos: [png(1, 1).toString('hex'), png(2, 2).toString('hex')] });
});

it("reads a resolver's arguments", async () => {
  @Resolver()
  class AccountResolver {
    @Mutation('create')
    create(@FormModel({ formName: 'input' }) form: AccountForm) {
      return JSON.stringify(form);
    }
  }
  const typeDefs =
    'input In { name: String, role: String } type Query { a: Int } type Mutation { create(input: In): String }';
  const imports = [typeOrm(), GraphQLModule.forRoot({ driver: ApolloDriver, typeDefs })];
  const app = await startApp('express', { imports, providers: [AccountResolver, Reserved, NotReserved] });
  const create = async (name: string) =>
    (
      await request(app.getHttpServer())
        .post('/graphql')
        .send({ query: `mutation { create(input: { name: "${name}", role: "admin" }) }` })
    ).body;
  const [valid, invalid] = [await create('bob'), await create('root')];
  await app.close();
  expect(valid.data.create).toBe('{"name":"bob"}');
  expect(invalid.errors[0].extensions.originalError.errors.name[0].message).toBe('Name is reserved.');
});

it("reads a gateway's message, and answers with the errors", async () => {
  @WebSocketGateway()
  class AccountGateway {
    @SubscribeMessage('create')
    create(@FormModel() form: AccountForm) {
      return form;
    }
  }
  const providers = [AccountGateway, Reserved, NotReserved];
  const app = await startApp('express', { imports: [typeOrm()], providers }, {}, (created) =>
    created.useWebSocketAdapter(new WsAdapter(created)),
  );
  const socket = new WebSocket((await app.getUrl()).replace('http', 'ws'));
  await once(socket, 'open');
  const create = async (name: string) => {
    socket.send(JSON.stringify({ event: 'create', data: { name, role: 'admin' } }));
    return String((await once(socket, 'message'))[0]);
  };
  const [valid, invalid] = [await create('bob'), await create('root')];
  socket.close();
  await app.close();
  expect(valid).toBe('{"name":"bob"}');
  expect(invalid).toContain('Name is reserved.');
});

it('keeps the providers and data of two apps apart', async () => {
  const apps = [await startApp('express', accounts()), await startApp('express', accounts())];
  apps[0]!.get(Reserved).names.push('first');
  await apps[1]!.get(DataSource).manager.insert(Account, { name: 'second' });
  const passes = (name: string) =>
    Promise.all(apps.map((app) => Object.assign(app.get(FormFactory).create(AccountForm), { name }).validate()));
  const results = [await passes('first'), await passes('second')];
  await Promise.all(apps.map((app) => app.close()));
  expect(results).toEqual([
    [false, true],
    [true, false],
  ]);
});

describe('set-up mistakes', () => {
  function controllerWith(options: object) {
    @Controller()
    class Mistaken {
      @Post()
      create(@FormModel(options) _form: AccountForm) {}
    }
    return Mistaken;
  }

  it.each([
    [{ scenario: 'updte' }, /no scenario "updte"/],
    [{ scenario: 'updte', prepare: () => {} }, /no scenario "updte"/],
    [{}, /rules\(\)\[3\] needs DataSource/],
  ])('stop start-up: %j', async (options, message) => {
    await expect(
      startApp('express', { controllers: [controllerWith(options)], providers: [Reserved, NotReserved] }),
    ).rejects.toThrow(message);
  });

  it('are refused where the decorator is written', () => {
    expect(() => controllerWith({ scenaro: 'x' })).toThrow(/Mistaken.create.*unknown key "scenaro"/);
    expect(() => controllerWith({ model: Account })).toThrow(/subclass of Model/);
  });

  it("include a message for a code that doesn't exist", async () => {
    await expect(startApp('express', {}, { forms: { messages: { FORM_REQIRED: 'x' } } })).rejects.toThrow(
      /messages.FORM_REQIRED/,
    );
  });
});
