import type { FormParameter } from '../forms/form-model.decorator.js';
import { objectOf, schemaOfModel } from './model-schema.js';
import type { Parameter, Schema } from './swagger-metadata.js';

/** The body and the query parameters from which a handler's forms are loaded. */
export function describeForms(
  forms: readonly FormParameter[],
  verb: string,
): { parameters: Parameter[]; hasFiles: boolean } {
  const inQuery = forms.filter(({ options }) => options.source === 'query').map(schemaOfForm);
  const { properties = {}, required = [] } = merge(inQuery.map(flatten));
  const parameters = Object.entries(properties).map(([name, schema]): Parameter => ({
    in: 'query',
    name,
    required: required.includes(name),
    schema,
  }));
  const inBody = forms.filter(({ options }) => options.source !== 'query').map(schemaOfForm);
  if (inBody.length === 0 || verb === 'GET' || verb === 'HEAD') return { parameters, hasFiles: false };
  const hasFiles = inBody.some(hasFile);
  const schema = merge(hasFiles ? inBody.map(flatten) : inBody);
  return {
    parameters: [...parameters, { in: 'body', type: String, required: schema.required !== undefined, schema }],
    hasFiles,
  };
}

/** Nest asks for the app's id too, once for each module with middleware, and so has the routes described again. */
const known = new WeakMap<FormParameter, Schema>();

function schemaOfForm(form: FormParameter): Schema {
  const { formName } = form.options;
  if (!known.has(form)) known.set(form, schemaOfScenarios(form));
  const schema = known.get(form)!;
  return formName ? objectOf({ [formName]: schema }, schema.required ? [formName] : []) : schema;
}

/** Where the request chooses the scenario: what any of them takes, and as required what all of them need. */
function schemaOfScenarios({ type, options: { scenario = 'default' } }: FormParameter): Schema {
  try {
    const scenarios = typeof scenario === 'string' ? [scenario] : Object.keys(new type().scenarios());
    const schemas = scenarios.map((name) => schemaOfModel(Object.assign(new type(), { scenario: name })));
    const { properties = {}, required = [] } = merge(schemas);
    return objectOf(
      properties,
      required.filter((name) => schemas.every((one) => one.required?.includes(name))),
    );
  } catch {
    // The rules may rely on state that only a request brings. A real mistake in them stops start-up.
    return { type: 'object' };
  }
}

const merge = (schemas: readonly Schema[]): Schema =>
  objectOf(Object.fromEntries(schemas.flatMap(({ properties = {} }) => Object.entries(properties))), [
    ...new Set(schemas.flatMap(({ required = [] }) => required)),
  ]);

const hasFile = ({ format, items, properties = {} }: Schema): boolean =>
  format === 'binary' || (items !== undefined && hasFile(items)) || Object.values(properties).some(hasFile);

/** A query and a multipart body have no objects, but names such as `address[city]`. */
function flatten(schema: Schema): Schema {
  const fieldsOf = ({ properties = {}, required = [] }: Schema, outer: string, isNeeded: boolean): Schema[] =>
    Object.entries(properties).flatMap(([key, inner]) => {
      const name = outer ? `${outer}[${key}]` : key;
      const isRequired = isNeeded && required.includes(key);
      return inner.properties
        ? fieldsOf(inner, name, isRequired)
        : [objectOf({ [name]: inner }, isRequired ? [name] : [])];
    });
  return merge(fieldsOf(schema, '', true));
}
