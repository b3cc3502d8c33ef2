import { Catch, HttpException, Inject, Logger, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { NativeRequest } from '../http/http-request.js';
import { append } from '../support/append.js';
import { rowsOf, type Rows } from './lists.js';
import { Model } from './model.js';
import { stateOf, valuesOf } from './model-state.js';

type ErrorsById = Record<string, string[]>;

/**
 * Whether Yii's form script asks for the errors only: for a handler that loads its models from `@FormInput()`.
 *
 * @example
 * if (isValidationRequest(request, input)) return errorsByInputId(rows);
 */
export function isValidationRequest(
  request: { headers: Readonly<Record<string, unknown>> },
  input: object,
  ajaxParam = 'ajax',
): boolean {
  // The script sends the form's id. `ajax=1` is an app's own way to ask for JSON.
  const formId = Object.hasOwn(input, ajaxParam) ? valuesOf(input)[ajaxParam] : undefined;
  const isScript = request.headers['x-requested-with'] === 'XMLHttpRequest';
  return isScript && typeof formId === 'string' && !['', '0', '1', 'true', 'false'].includes(formId);
}

/**
 * Tells the requests that only validate. There are none until the app names the field: their answer passes by whatever
 * hides or counts a form's failures.
 */
export function validationRequestTest(
  param: string | false | undefined,
  where: string,
): (request: NativeRequest, data: Record<string, unknown>) => boolean {
  let mayWarn = param === undefined;
  return (request, data) => {
    if (param) return isValidationRequest(request, data, param);
    if (mayWarn && isValidationRequest(request, data, 'ajax')) {
      mayWarn = false;
      const fix = "Set ajaxParam to 'ajax' to answer with the errors only, or to false if this is intended";
      new Logger('FormModel').warn(`${where} took a validation request of Yii's form script for a submission. ${fix}.`);
    }
    return false;
  };
}

/**
 * The messages of a validated model, or of a list of them, by the ids that Yii gives their inputs. This is the answer
 * that Yii's form script expects.
 *
 * @example
 * errorsByInputId(form); // { 'loginform-email': ['Email is required.'] }
 * errorsByInputId(rows); // { 'lineform-0-qty': ['Qty is required.'] }
 */
export function errorsByInputId(models: Model | Rows<Model>, formName?: string): Record<string, string[]> {
  const rows = models instanceof Model ? { '': models } : models;
  const errors = new Map<string, string[]>();
  for (const [key, model] of rowsOf<Model>(rows)) {
    for (const { attribute, key: inner, code, message } of stateOf(model).errors) {
      // The captcha was not asked, so its failure says nothing.
      if (code === 'FORM_CAPTCHA_FAILED' && stateOf(model).onlyValidates) continue;
      const name = [formName ?? model.formName(), key, attribute].filter(Boolean).join('-');
      // Values by key may have an input each, or one list of boxes.
      for (const input of inner === undefined ? [name] : [name, `${name}-${inner}`]) {
        const id = input.toLowerCase().replace(/[ .]/g, '-').replaceAll('--', '-');
        append(errors, id, message);
      }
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
