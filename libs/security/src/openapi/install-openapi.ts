import type { ModulesContainer } from '@nestjs/core';
import type { Plan } from '../access/plan.js';
import { append } from '../support/append.js';
import type { CsrfContext } from './csrf-header.js';
import { describeOperation } from './operation.js';

/** The app whose description is on the handlers now, and what takes it off them. */
let shown: { modules: ModulesContainer; undo: (() => void)[] } | undefined;

/**
 * Makes `SwaggerModule.createDocument` describe what this app asks of its routes.
 *
 * Swagger reads a handler's metadata, which every app of the process shares. But it makes a document without waiting,
 * and asks for the app's id before it reads a module's controllers. So the description is put on the handlers when
 * the id is asked for, and stays only until the running code yields or another app's id is asked for.
 */
export function installOpenApi(modules: ModulesContainer, plans: readonly Plan[], csrf: CsrfContext): void {
  const { applicationId } = modules;
  Object.defineProperty(modules, 'applicationId', {
    configurable: true,
    get(): string {
      if (shown?.modules !== modules) show(modules, plans, csrf);
      return applicationId;
    },
  });
}

function show(modules: ModulesContainer, plans: readonly Plan[], csrf: CsrfContext): void {
  hide();
  shown = { modules, undo: [] };
  queueMicrotask(hide);
  const byMethod = new Map<object, Plan[]>();
  for (const plan of plans) if (plan.handler.transport === 'http') append(byMethod, plan.handler.method, plan);
  for (const [method, sharing] of byMethod) {
    for (const [key, value] of Object.entries(describeOperation(sharing, csrf))) {
      const own: unknown = Reflect.getOwnMetadata(key, method);
      Reflect.defineMetadata(key, value, method);
      shown.undo.push(() =>
        own === undefined ? Reflect.deleteMetadata(key, method) : Reflect.defineMetadata(key, own, method),
      );
    }
  }
}

function hide(): void {
  for (const undo of shown?.undo ?? []) undo();
  shown = undefined;
}
