import {
  createParamDecorator,
  Inject,
  Injectable,
  type ExecutionContext,
  type OnModuleInit,
  type PipeTransform,
  type Type,
} from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { readFormInput } from '../http/forms/form-input.js';
import { recordForms } from '../http/forms/sent-form.js';
import { hideParameterType } from '../http/hide-parameter-type.js';
import { forTransport } from '../http/http.error.js';
import { oneOf } from '../support/option-checks.js';
import { FormFile } from './files/form-file.js';

type FormSource = 'body' | 'query';

export interface Submission {
  context: ExecutionContext;
  data: Record<string, unknown>;
}

// Global pipes see the value first. Those that walk or copy objects leave a function alone.
const sourceParameter = createParamDecorator((source: FormSource, context: ExecutionContext) => () => ({
  source,
  context,
}));

/** Nest makes this pipe only in an app that has a form, so no other app records bodies. */
@Injectable()
class SubmissionPipe implements PipeTransform, OnModuleInit {
  constructor(@Inject(HttpAdapterHost) private readonly adapterHost: HttpAdapterHost) {}

  async onModuleInit(): Promise<void> {
    // A microservice has no adapter.
    if (this.adapterHost.httpAdapter) await recordForms(this.adapterHost.httpAdapter);
  }

  async transform(get: () => { source: FormSource; context: ExecutionContext }): Promise<Submission> {
    const { source, context } = get();
    try {
      return { context, data: await readFormInput(context, source, (upload) => new FormFile(upload)) };
    } catch (error) {
      throw await forTransport(error, context);
    }
  }
}

/** A parameter whose value the pipe makes from what was submitted. */
export function submissionParameter(source: FormSource, pipe: Type<PipeTransform> | PipeTransform): ParameterDecorator {
  return (target, key, index) => {
    hideParameterType(target, key, index);
    sourceParameter(source, SubmissionPipe, pipe)(target, key, index);
  };
}

/**
 * Gives the handler the fields and files as `@FormModel()` reads them, for models that it loads itself. Nothing in
 * them has been validated.
 *
 * @example
 * save(@FormInput() input: object) {
 *   Model.loadMultiple(rows, input);
 * }
 */
export function FormInput(source: 'body' | 'query' = 'body'): ParameterDecorator {
  oneOf('body', 'query')(source, '@FormInput() source');
  return submissionParameter(source, { transform: ({ data }: Submission) => data });
}
