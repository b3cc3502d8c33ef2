import type { Condition } from '../../../rbac/conditions/condition.js';
import { tidy } from '../../../rbac/conditions/tidy.js';
import { type Plan, unsupported } from '../plan.interface.js';
import { planFor } from '../plan.js';
import { modelOf, type PrismaField, type PrismaRelation } from './models.js';

/** The names of a client's models. */
export type PrismaModelName<Client> = {
  [Name in keyof Client]: Client[Name] extends { findMany: unknown } ? Name : never;
}[keyof Client] &
  string;

/** The type of a model's `where`. */
export type PrismaWhere<Model> = Model extends { findMany(args?: infer Args): unknown }
  ? Args extends { where?: infer Where }
    ? Where
    : never
  : never;

/**
 * A condition as Prisma's `where`, for `findMany`, `count`, `updateMany`, `deleteMany` or an `include`.
 *
 * @example
 * const allowed = prismaWhere(await user.condition('task.read'), prisma, 'task');
 * await prisma.task.findMany({ where: { AND: [allowed, { projectId }] } });
 */
export function prismaWhere<Client extends object, Name extends PrismaModelName<Client>>(
  condition: Condition,
  client: Client,
  model: Name,
): PrismaWhere<Client[Name]> {
  const entity = modelOf(client, model);
  const where = write(planFor(tidy(condition), entity), false);
  // Prisma drops an empty OR from inside an AND, but never an empty `in`. Under AND, no field of the caller's replaces it.
  const result = where === true ? {} : { AND: [where || { [entity.anyField]: { in: [] } }] };
  return result as PrismaWhere<Client[Name]>;
}

type Where = boolean | Record<string, unknown>;

/** Prisma writes `isNot` as a NOT around a join, so there a comparison with null must be false, not unknown. */
function write(plan: Plan<PrismaField, PrismaRelation>, isUnderNot: boolean): Where {
  if (typeof plan === 'boolean') return plan;
  switch (plan.test) {
    case 'AND':
    case 'OR': {
      const decisive = plan.test === 'OR';
      const parts = plan.parts.map((part) => write(part, isUnderNot)).filter((part) => part !== !decisive);
      if (parts.includes(decisive)) return decisive;
      return parts.length > 1 ? { [plan.test]: parts } : (parts[0] ?? !decisive);
    }
    case 'sql':
      throw unsupported('Prisma takes no SQL');
    case 'null':
      return plan.field.isRequired ? !plan.wanted : { [plan.field.name]: plan.wanted ? null : { not: null } };
    case 'exists': {
      const { relation, wanted } = plan;
      const inner = write(plan.inner, isUnderNot || !wanted);
      if (inner === false) return !wanted;
      if (relation.isList) return { [relation.name]: { [wanted ? 'some' : 'none']: inner === true ? {} : inner } };
      if (inner !== true) return { [relation.name]: { [wanted ? 'is' : 'isNot']: inner } };
      return relation.isRequired ? wanted : { [relation.name]: { [wanted ? 'isNot' : 'is']: null } };
    }
    default: {
      const { field } = plan;
      if (field.type.kind === 'text' && (field.type.isLoose || plan.test !== 'in'))
        throw unsupported(`Prisma would compare ${field.label} by the database's collation`);
      const operand = (value: unknown): unknown =>
        field.type.kind === 'decimal' ? `${value as number | bigint}` : value;
      const test =
        plan.test === 'in'
          ? { [plan.wanted ? 'in' : 'notIn']: plan.values.map(operand) }
          : { [plan.test]: operand(plan.value) };
      return { [field.name]: isUnderNot && !field.isRequired ? { ...test, not: null } : test };
    }
  }
}
