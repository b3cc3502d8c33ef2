import { All, Controller, HttpCode, Module } from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import { AccessRules } from 'nest-security-suite';
import { adapters, closeApps, startApp } from '../support/app.js';
import { blogPolicy } from '../support/blog-policy.js';
import { readConformance } from '../support/conformance.js';

const filters: any[] = readConformance('access-rules.json').filters;
const ACTIONS = ['index', 'view', 'View', 'viewAll', 'update', 'login'];
const OUTCOMES: Record<number, string> = { 200: 'allow', 401: 'login', 403: 'forbidden' };

function controllerFor(path: string, { rules, only, except }: any) {
  const withCallbacks = rules.map((rule: any) =>
    'matchCallback' in rule ? { ...rule, matchCallback: () => rule.matchCallback } : rule,
  );
  @Controller(path)
  @AccessRules(withCallbacks, { only, except })
  class Recorded {}
  for (const [index, action] of ACTIONS.entries()) {
    const descriptor = { value: () => action };
    Object.defineProperty(Recorded.prototype, action, descriptor);
    // Express matches paths in any letter case, so "view" and "View" need paths that differ otherwise.
    for (const decorate of [All(`${index}`), HttpCode(200)]) decorate(Recorded.prototype, action, descriptor);
  }
  return Recorded;
}

describe.each(adapters)('the access rules recorded from Yii, on %s', (adapter) => {
  let app: Awaited<ReturnType<typeof startApp>>;

  beforeAll(async () => {
    const modules = filters.map((filter) => {
      @Module({ controllers: ['site', 'post', 'admin/post'].map((path) => controllerFor(path, filter)) })
      class FilterModule {}
      return FilterModule;
    });
    const routes = RouterModule.register(modules.map((module, index) => ({ path: `f${index}`, module })));
    const security = { csrf: false, rbac: await blogPolicy() };
    app = await startApp({ adapter, imports: [...modules, routes], security, userHeader: true, trustProxy: true });
  });
  afterAll(closeApps);

  it.each([...filters.keys()])('answers as Yii did for filter %i', async (index) => {
    const answers = [];
    for (const [user, method, ip, controller, action] of filters[index].requests) {
      const headers = { 'x-forwarded-for': ip, ...(user !== null && { 'x-user': user }) };
      const response = await fetch(`${app.url}/f${index}/${controller}/${ACTIONS.indexOf(action)}`, {
        method,
        headers,
      });
      expect((await response.text()) === action).toBe(response.ok);
      answers.push([user, method, ip, controller, action, OUTCOMES[response.status]]);
    }
    expect(answers).toEqual(filters[index].requests);
  });
});
