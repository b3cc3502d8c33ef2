import { Catch, HttpException, Inject, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { NativeRequest } from '../http/http-request.js';
import type { List } from './lists.js';
import { stateOf } from './model-state.js';
import { Model } from './model.js';

type ErrorsById = Record<string, string[]>;

/** Yii's form script adds the form's id to the fields. `ajax=1` is an app's own way to ask for JSON. */
export function asksOnlyToValidate(request: NativeRequest, data: Record<string, unknown>, param: string): boolean {
  const formId = Object.hasOwn(data, param) ? data[param] : undefined;
  const isScript = request.headers['x-requested-with'] === 'XMLHttpRequest';
  return isScript && typeof formId === 'string' && !['', '0', '1', 'true', 'false'].includes(formId);
}

/**
 * The messages of a validated model, or of a list of them, by the ids that Yii gives their inputs. This is the answer
 * that Yii's form script expects.
 *
 * @example
 * errorsByInputId(form); // { 'loginform-email': ['Email is required.'] }
 * errorsByInputId(rows); // { 'lineform-0-qty': ['Qty is required.'] }
 */
export function errorsByInputId(models: Model | List<Model>, formName?: string): Record<string, string[]> {
  const rows = models instanceof Model ? { '': models } : models;
  const errors = new Map<string, string[]>();
  for (const [key, model] of Object.entries(rows)) {
    for (const { attribute, code, message } of stateOf(model).errors) {
      // The captcha was not asked, so its failure says nothing.
      if (code === 'FORM_CAPTCHA_FAILED' && stateOf(model).onlyValidates) continue;
      const name = [formName ?? model.formName(), key, attribute].filter(Boolean).join('-');
      const id = name.toLowerCase().replace(/[ .]/g, '-').replaceAll('--', '-');
      errors.set(id, [...(errors.get(id) ?? []), message]);
    }
  }
  return Object.fromEntries(errors);
}

/** Only an exception keeps a pipe's handler from running. */
class ValidationAnswer extends HttpException {}

const answers = new WeakMap<object, Promise<ErrorsById>[]>();

/** The exception that answers for all the forms of one handler. */
export async function validationAnswer(request: object, errors: Promise<ErrorsById>): Promise<HttpException> {
  const all = answers.get(request) ?? [];
  answers.set(request, all);
  all.push(errors);
  await errors;
  // The handler's other forms are read side by side with this one, and join within a turn.
  await new Promise(setImmediate);
  return new ValidationAnswer(Object.assign({}, ...(await Promise.all(all))) as ErrorsById, 200);
}

/** On the handler, so that the app's own filters do not take the answer for a failure. */
@Catch(ValidationAnswer)
export class ValidationAnswerFilter implements ExceptionFilter {
  constructor(@Inject(HttpAdapterHost) private readonly adapterHost: HttpAdapterHost) {}

  catch(answer: HttpException, host: ArgumentsHost): void {
    const response = host.switchToHttp().getResponse<unknown>();
    this.adapterHost.httpAdapter.setHeader(response, 'Content-Type', 'application/json; charset=utf-8');
    this.adapterHost.httpAdapter.reply(response, JSON.stringify(answer.getResponse()), 200);
  }
}
