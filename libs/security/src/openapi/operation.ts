import { HTTP_CODE_METADATA } from '@nestjs/common/constants.js';
import { verbOf, type Handler } from '../access/handlers.js';
import type { Plan } from '../access/plan.js';
import { formParametersOf } from '../forms/form-model.decorator.js';
import { csrfHeaderOf, type CsrfContext } from './csrf-header.js';
import { denialsOf, permissionsOf } from './denials.js';
import { describeForms } from './forms.js';
import { isDescribed, pathParametersOf } from './parameters.js';
import {
  CONSUMES,
  EXTENSIONS,
  metadataOf,
  PARAMETERS,
  PLUGIN_METADATA,
  RESPONSES,
  type Parameter,
  type Responses,
} from './swagger-metadata.js';

/**
 * Swagger's metadata for one method, by key: the app's own, and ours where the app says nothing. Subclasses share an
 * inherited method and its metadata, so there may be several plans.
 */
export function describeOperation(plans: readonly Plan[], csrf: CsrfContext): Record<string, unknown> {
  const handlers = plans.map(({ handler }) => handler);
  const handler = handlers[0]!;
  const { method, owner, action } = handler;
  const forms = formParametersOf(owner.type, action);
  const metadata: Record<string, unknown> = {};

  const { parameters: ofForms, hasFiles } = describeForms(forms, verbOf(handler));
  const parameters = [...pathParametersOf(plans), ...csrfHeaderOf(handlers, csrf), ...ofForms].filter(
    (parameter) => !handlers.some((one) => isDescribed(parameter, one)),
  );
  if (parameters.length > 0)
    metadata[PARAMETERS] = [...(metadataOf<Parameter[]>(PARAMETERS, method) ?? []), ...parameters];
  const isUpload = hasFiles && parameters.some((parameter) => parameter.in === 'body');
  if (isUpload && !metadataOf(CONSUMES, method) && !metadataOf(CONSUMES, owner.type))
    metadata[CONSUMES] = ['multipart/form-data'];

  const responses = denialsOf(plans);
  if (forms.some(({ options }) => options.throwOnInvalid !== false))
    responses[422] = { description: 'The form is not valid.' };
  for (const { owner } of handlers)
    for (const status in metadataOf<Responses>(RESPONSES, owner.type)) delete responses[status];
  if (Object.keys(responses).length > 0) metadata[RESPONSES] = { ...responses, ...ownResponsesOf(handler) };

  const permissions = permissionsOf(plans);
  if (permissions.length > 0)
    metadata[EXTENSIONS] = { 'x-permissions': permissions, ...metadataOf<object>(EXTENSIONS, method) };
  return metadata;
}

/** Swagger adds the success response only to a handler that lists none. */
function ownResponsesOf(handler: Handler): Responses {
  const status = metadataOf<number>(HTTP_CODE_METADATA, handler.method) ?? (verbOf(handler) === 'POST' ? 201 : 200);
  const own = metadataOf<Responses>(RESPONSES, handler.method);
  return own ?? (hasPluginResponse(handler) ? {} : { [status]: { description: '' } });
}

type Described = Partial<Record<typeof PLUGIN_METADATA, () => Record<string, object | undefined>>>;

/** Swagger adds that response while it makes the document, unless the handler has one for success by then. */
function hasPluginResponse({ owner, action }: Handler): boolean {
  let prototype = owner.type.prototype as object | null;
  while (prototype && !Object.hasOwn(prototype, action)) prototype = Reflect.getPrototypeOf(prototype);
  const type = prototype?.constructor;
  const found = type && Object.hasOwn(type, PLUGIN_METADATA) && (type as Described)[PLUGIN_METADATA]!()[action];
  return Object.keys(found || {}).some((key) => !['summary', 'description', 'deprecated', 'tags'].includes(key));
}
