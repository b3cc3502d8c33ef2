import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Res,
  SerializeOptions,
  Sse,
  StreamableFile,
  UseInterceptors,
} from '@nestjs/common';
import { APP_INTERCEPTOR, Reflector } from '@nestjs/core';
import { Exclude, Expose, Type } from 'class-transformer';
import {
  ActiveUser,
  hideFields,
  memoryStore,
  RbacService,
  scopePathOf,
  VisibleWith,
  type WebUser,
} from 'nest-security-suite';
import { of } from 'rxjs';
import { links, permission } from '../rbac/support.js';
import { adapters, closeApps, type AppSetup, startApp } from '../support/app.js';
import { taskRule } from './support.js';

class Task {
  @VisibleWith('readBudget')
  budget?: number;
  next?: Task;

  constructor(public ownerId: number) {
    this.budget = 100 + ownerId;
  }
}

class Bug extends Task {
  @Exclude()
  internal = 'excluded';

  @Expose({ name: 'double' })
  @VisibleWith('readBudget', { subject: 'task' })
  get twice() {
    return this.ownerId * 2;
  }
}

class Underscored {
  _budget = 100;

  constructor(public ownerId: number) {}

  @VisibleWith('readBudget', { subject: 'task' })
  get budget() {
    return this._budget;
  }
}

/** As the models of some ORMs are made. */
class Bagged {
  values: { ownerId: number; budget: number };

  constructor(ownerId: number) {
    this.values = { ownerId, budget: 100 };
  }

  get ownerId() {
    return this.values.ownerId;
  }

  @VisibleWith('readBudget', { subject: 'task' })
  get budget() {
    return this.values.budget;
  }

  toJSON() {
    return { ...this.values };
  }
}

class SelfMade extends Task {
  toJSON = () => ({ ownerId: this.ownerId, budget: this.budget });
}

class Board {
  @Type(() => Task)
  tasks!: Task[];
}

class Doc {
  @VisibleWith<Doc>('readBudget', { subject: 'task', scope: ({ id }) => ['acme', `doc:${id}`] })
  text = 'text';
  ownerId = 0;

  constructor(public id: number) {}
}

class Memo {
  @VisibleWith('readBudget', { scope: ({ orgId }) => [orgId, 'memo:1'] })
  text = 'secret';
}

class TaskView {
  @Expose()
  ownerId!: number;

  @Expose({ groups: ['money'] })
  @VisibleWith('readBudget', { subject: 'task' })
  budget!: number;
}

class Row {
  budget = 100;

  constructor(public ownerId: number) {}
}

class OpenView {
  @Expose({ groups: ['money'] })
  budget!: number;
}

class OpenBoard {
  @Type(() => Object)
  tasks!: object[];
}

// Frozen, so that a change to the app's own objects would throw.
const [mine, other] = [Object.freeze(new Task(7)), Object.freeze(new Task(8))];
const seen = [{ ownerId: 7, budget: 107 }, { ownerId: 8 }];

@Controller()
class TaskController {
  constructor() {
    this.bound = this.bound.bind(this);
  }

  @Get('bound')
  bound() {
    return [mine, other];
  }

  @Get('nested')
  nested() {
    return Object.freeze({
      page: Object.freeze({ items: Object.freeze([mine, other]) }),
      again: other,
      at: new Date(0),
    });
  }

  @Get('bugs')
  bugs() {
    return [new Bug(7), new Bug(8)];
  }

  @Get('bugs-serialized')
  @UseInterceptors(ClassSerializerInterceptor)
  serialized() {
    return [new Bug(7), new Bug(8)];
  }

  @Get('rows')
  @UseInterceptors(ClassSerializerInterceptor)
  @SerializeOptions({ type: Board })
  rows() {
    return [{ tasks: [{ ...mine }, { ...other }] }];
  }

  @Get('views')
  @UseInterceptors(ClassSerializerInterceptor)
  @SerializeOptions({ type: TaskView, groups: ['money'], excludeExtraneousValues: true })
  views() {
    return [new Row(7), new Row(8), { ownerId: 7, budget: 100, extra: 1 }];
  }

  @Get('open-views')
  @UseInterceptors(ClassSerializerInterceptor)
  @SerializeOptions({ type: OpenView, groups: ['money'] })
  openViews() {
    return [mine, other, { budget: 1 }];
  }

  @Get('open-boards')
  @UseInterceptors(ClassSerializerInterceptor)
  @SerializeOptions({ type: OpenBoard })
  openBoards() {
    return { tasks: [mine, other] };
  }

  @Get('backed')
  backed() {
    return [7, 8].flatMap((ownerId) => [new Underscored(ownerId), new Bagged(ownerId)]);
  }

  @Get('computed')
  computed() {
    return {
      get items() {
        return [mine, new Task(8)];
      },
    };
  }

  @Get('closures')
  closures() {
    const page = { tasks: [mine, other], toJSON: () => ({ items: page.tasks }) };
    return [page, new SelfMade(7), new SelfMade(8)];
  }

  @Get('docs')
  docs() {
    return [new Doc(1), new Doc(2)];
  }

  @Get('no-scope')
  noScope() {
    return new Memo();
  }

  @Get('partial')
  partial() {
    return Object.assign(new Task(8), { ownerId: undefined });
  }

  @Get('file')
  file() {
    return new StreamableFile(Buffer.from('bytes'), { type: 'text/plain' });
  }

  @Sse('events')
  events() {
    return of({ data: mine }, { data: other });
  }

  @Get('lines')
  async *lines() {
    yield* [mine, other];
  }

  @Get('by-hand')
  async byHand(@ActiveUser() user: WebUser, @Res() response: any) {
    response.send(await hideFields(user, [mine, other]));
  }

  @Get('shapes')
  async shapes(@ActiveUser() user: WebUser) {
    const ring = new Task(8);
    ring.next = ring;
    let deep: object = ring;
    for (let depth = 0; depth < 20_000; depth++) deep = { deep };
    const copy = await hideFields(user, { ring, deep, map: new Map([['a', other]]), set: new Set([other]), mine });
    const tasks = [copy.ring, copy.map.get('a')!, ...copy.set];
    return {
      budgets: tasks.map((task) => task.budget ?? null),
      keeps: [copy.ring.next === copy.ring, copy.ring instanceof Task, copy.mine === mine, ring.budget === 108],
    };
  }
}

async function start(setup: AppSetup = {}) {
  const rules = [taskRule('isOwner', ({ userId }) => ({ ownerId: userId }))];
  const security = { rbac: { store: memoryStore(), rules, signedInRoles: ['own'] } };
  const { app, client, logs } = await startApp({ controllers: [TaskController], userHeader: true, security, ...setup });
  await app.get(RbacService).import({
    items: [permission('readBudget'), permission('own', 'isOwner')],
    children: links(['own', 'readBudget']),
    assignments: [
      { itemName: 'readBudget', userId: 1 },
      { itemName: 'readBudget', userId: 7, scope: 'doc:2' },
    ],
  });
  return { client, logs, get: (path: string, id = '7') => client({ 'x-user': id }).get(path) };
}

describe.each(adapters)('on %s', (adapter) => {
  let site: Awaited<ReturnType<typeof start>>;
  beforeAll(async () => void (site = await start({ adapter })));
  afterAll(closeApps);

  it('judges each record, in nested objects and lists, and leaves the app’s objects alone', async () => {
    const at = new Date(0).toISOString();
    expect((await site.get('/nested')).body).toEqual({ page: { items: seen }, again: seen[1], at });
    expect((await site.get('/nested', '1')).body.again).toEqual({ ownerId: 8, budget: 108 });
    expect((await site.client().get('/nested')).text).not.toContain('budget');
  });

  it('covers a handler that its constructor has bound', async () => {
    expect((await site.get('/bound')).body).toEqual(seen);
  });

  it('hides inherited fields and getters, under a serializer on the handler', async () => {
    expect((await site.get('/bugs-serialized')).body).toEqual([{ ...seen[0], double: 14 }, seen[1]]);
  });

  it('knows plain rows by the type that the serializer is given', async () => {
    expect((await site.get('/rows')).body).toEqual([{ tasks: seen }]);
  });

  const owners = { mine: { ownerId: 7, budget: 100 }, other: { ownerId: 8 } };

  it('follows the serializer’s type for records of another class, with the route’s groups', async () => {
    expect((await site.get('/views')).body).toEqual([owners.mine, owners.other, owners.mine]);
  });

  it('hides a record’s own fields before the serializer gives it another class', async () => {
    expect((await site.get('/open-views')).body).toEqual([...seen, { budget: 1 }]);
    expect((await site.get('/open-boards')).body).toEqual({ tasks: seen });
  });

  it('removes the value from where its getter keeps it', async () => {
    const expected = [{ ownerId: 7, _budget: 100 }, owners.mine, owners.other, owners.other];
    expect((await site.get('/backed')).body).toEqual(expected);
  });

  it('sends the records that it judged, where a getter makes new ones each time', async () => {
    expect((await site.get('/computed')).body).toEqual({ items: seen });
  });

  it('hides what a toJSON takes from the original', async () => {
    expect((await site.get('/closures')).body).toEqual([{ items: seen }, ...seen]);
  });

  it('judges a record in its own scope', async () => {
    expect((await site.get('/docs')).body.map((doc: Doc) => doc.text)).toEqual([undefined, 'text']);
  });

  it('sends nothing of a record that cannot be judged', async () => {
    expect((await site.get('/partial').expect(500)).text).not.toContain('108');
    expect(site.logs.join()).toContain('reads "ownerId"');
  });

  it('blames the app, not the client, for a record whose scope was not loaded', async () => {
    expect((await site.get('/no-scope').expect(500)).text).not.toContain('secret');
    expect(site.logs.join()).toContain('Memo.text');
  });

  it('covers streams of records, and passes a file on', async () => {
    for (const path of ['/events', '/lines']) {
      const { body } = await site
        .get(path)
        .buffer()
        .parse((response, done) => {
          let text = '';
          response.on('data', (chunk) => (text += chunk)).on('end', () => done(null, text));
        });
      expect(body.match(/\{"ownerId.*?\}|\{"budget.*?\}/g).map((line: string) => JSON.parse(line))).toEqual(seen);
    }
    expect((await site.get('/file')).text).toBe('bytes');
  });

  it('does the same by hand, for cycles, maps, sets and any depth', async () => {
    expect((await site.get('/by-hand')).body).toEqual(seen);
    expect((await site.get('/shapes')).body).toEqual({ budgets: [null, null, null], keeps: [true, true, true, true] });
  });
});

it('works under a global serializer, however that was added', async () => {
  for (const setup of [
    { providers: [{ provide: APP_INTERCEPTOR, useClass: ClassSerializerInterceptor }] },
    { prepare: (app: any) => app.useGlobalInterceptors(new ClassSerializerInterceptor(new Reflector())) },
  ]) {
    expect((await (await start(setup)).get('/bugs')).body).toEqual([{ ...seen[0], double: 14 }, seen[1]]);
    await closeApps();
  }
});

it('makes a path through relations, and none for a record that lacks a part of it', () => {
  const columns = { tenant: 'team.orgId', within: [{ field: 'folder.id', prefix: 'folder:' }] };
  expect(scopePathOf({ team: { orgId: 1n }, folder: { id: 2 } }, columns)).toEqual(['1', 'folder:2']);
  expect(scopePathOf({ team: { orgId: 'acme' }, folder: null }, columns)).toEqual(['acme']);
  expect(() => scopePathOf({ team: null, folder: { id: 2 } }, columns)).toThrow(/no id in "team.orgId"/);
  expect(() => scopePathOf({ team: { orgId: 'acme' } }, columns)).toThrow(/no id in "folder.id"/);
});

it('names a mistake in the decorator at once', () => {
  expect(() => VisibleWith(undefined as any)(Task.prototype, 'a')).toThrow(/Task.a: @VisibleWith's permission/);
  expect(() => VisibleWith('a', { as: 'task' } as any)(Task.prototype, 'a')).toThrow(/unknown key "as"/);
  expect(() => VisibleWith('a')(Task, 'a')).toThrow(/property of an instance/);
});
