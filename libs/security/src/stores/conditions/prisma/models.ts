import { DAY_MS, type FieldType, integerOf } from '../field-type.js';
import { badQuery, type Entity, type Field, type Relation } from '../plan.interface.js';

export interface PrismaField extends Field {
  name: string;
  isRequired: boolean;
}

export interface PrismaRelation extends Relation<PrismaField, PrismaRelation> {
  name: string;
  isRequired: boolean;
}

export type PrismaModel = Entity<PrismaField, PrismaRelation> & { anyField: string };

const bySchema = new Map<string, Map<string, PrismaModel>>();

/**
 * A client's list of fields tells neither which may be null nor their types in the database, and both decide what a
 * query may say. The text of the schema, which every generated client carries, does.
 */
export function modelOf(client: object, name: string): PrismaModel {
  const config = (client as { _engineConfig?: { inlineSchema?: unknown; activeProvider?: string } } | undefined)
    ?._engineConfig;
  const schema = config?.inlineSchema;
  if (typeof schema !== 'string' || !/^(postgres|cockroach|mysql|sqlite)/.test(config?.activeProvider ?? ''))
    throw badQuery('prismaWhere takes a PrismaClient, of Prisma 7, for PostgreSQL, MySQL or SQLite.');
  if (!bySchema.has(schema)) bySchema.set(schema, readModels(schema, config!.activeProvider!));
  const model = bySchema.get(schema)!.get(clientName(String(name)));
  if (!model) throw badQuery(`The Prisma client has no model ${JSON.stringify(name)}.`);
  return model;
}

const clientName = (model: string): string => model.charAt(0).toLowerCase() + model.slice(1);

function readModels(schema: string, provider: string): Map<string, PrismaModel> {
  const bare = schema.replace(/"(?:[^"\\\n]|\\.)*"|\/\/.*|\/\*[^]*?\*\//g, '');
  const blocks = [...bare.matchAll(/^\s*(model|view|enum)\s+(\S+)\s*\{([^}]*)\}/gm)];
  const enums = new Map<string, string[]>();
  for (const [, kind, name, body] of blocks)
    if (kind === 'enum') enums.set(name!, body!.replace(/@.*/g, '').match(/\S+/g) ?? []);

  const models = new Map<string, PrismaModel>();
  const modelNames = new Set(blocks.filter(([, kind]) => kind !== 'enum').map(([, , name]) => name));
  for (const [, kind, model, body] of blocks) {
    if (kind === 'enum') continue;
    const fields = new Map<string, PrismaField>();
    const relations = new Map<string, PrismaRelation>();
    for (const [, name, type, mark, rest] of body!.matchAll(/^[ \t]*([^\s@]+)[ \t]+([^\s?[(]+)(\?|\[\])?(.*)/gm)) {
      if (type === 'Unsupported' || /@ignore\b/.test(rest!)) continue;
      const common = { name: name!, isRequired: mark !== '?' };
      if (modelNames.has(type)) {
        relations.set(name!, {
          ...common,
          isList: mark === '[]',
          get entity() {
            return models.get(clientName(type!))!;
          },
        });
      } else {
        const values = enums.get(type!);
        const native = /@\w+\.(\w+)/.exec(rest!)?.[1];
        const found: FieldType = values ? { kind: 'enum', values } : typeOf(type!, native, provider);
        fields.set(name!, { ...common, label: `${model}.${name}`, type: mark === '[]' ? { kind: 'other' } : found });
      }
    }
    models.set(clientName(model!), {
      name: model!,
      anyField: [...fields.values()].find(({ type }) => type.kind !== 'other' && type.kind !== 'boolean')?.name ?? 'id',
      field: (name) => fields.get(name),
      relation: (name) => relations.get(name),
    });
  }
  return models;
}

function typeOf(type: string, native: string | undefined, provider: string): FieldType {
  switch (type) {
    case 'String':
      if (native === 'Uuid') return { kind: 'uuid' };
      if (native && !/^(VarChar|String|\w*Text|Char|Citext)$/.test(native)) return { kind: 'other' };
      return { kind: 'text', isLoose: provider === 'mysql' || native === 'Char' || native === 'Citext' };
    case 'Int':
      return integerOf(native === 'SmallInt' ? 16 : native === 'UnsignedInt' ? 33 : 32);
    case 'BigInt':
      return integerOf(64);
    case 'Float':
      return { kind: native === 'Real' || native === 'Float' ? 'single' : 'double' };
    case 'Decimal':
      return { kind: 'decimal' };
    case 'Boolean':
      return { kind: 'boolean' };
    case 'DateTime':
      if (native === 'Time' || native === 'Timetz') return { kind: 'other' };
      return { kind: 'time', stepMs: native === 'Date' ? DAY_MS : 1, isText: false };
    default:
      return { kind: 'other' };
  }
}
