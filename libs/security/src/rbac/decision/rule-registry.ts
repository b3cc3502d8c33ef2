import type { Type } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { badOption } from '../../support/option-checks.js';
import { resolveInjectable } from '../../support/resolve-injectable.js';
import { isName } from '../model/identifiers.js';
import type { RbacRule } from '../model/rule.js';
import { quote, RbacRuleError } from '../rbac.error.js';
import type { ItemRow } from '../store.interface.js';

const PHP_CLASS = /^\\?[\p{L}_][\p{L}\p{N}_]*(\\[\p{L}_][\p{L}\p{N}_]*)*$/u;

export function checkRule(value: unknown, path: string): void {
  const rule = (value ?? {}) as Partial<Record<keyof RbacRule, unknown>>;
  if (!isName(rule.name)) throw badOption(path, 'must have a name of 1 to 64 characters');
  if (typeof rule.execute !== 'function') throw badOption(path, 'must have an execute method');
  if (rule.where !== undefined && typeof rule.where !== 'function')
    throw badOption(`${path}.where`, 'must be a method');
  if (rule.phpClass !== undefined && !(typeof rule.phpClass === 'string' && PHP_CLASS.test(rule.phpClass)))
    throw badOption(`${path}.phpClass`, "must be a PHP class name, such as 'app\\\\rbac\\\\AuthorRule'");
}

/** The code of the rules, by name. */
export class RuleRegistry {
  private rules = new Map<string, RbacRule>();

  async load(sources: readonly (RbacRule | Type<RbacRule>)[], moduleRef: ModuleRef | undefined): Promise<void> {
    const rules = new Map<string, RbacRule>();
    for (const [index, source] of sources.entries()) {
      const path = `rbac.rules[${index}]`;
      const rule = await resolveInjectable(moduleRef, source, path);
      checkRule(rule, path);
      if (rules.has(rule.name)) throw badOption(path, `repeats the name ${quote(rule.name)}; give each rule its own`);
      rules.set(rule.name, rule);
    }
    this.rules = rules;
  }

  get(name: string): RbacRule | undefined {
    return this.rules.get(name);
  }

  all(): RbacRule[] {
    return [...this.rules.values()];
  }

  /** The rule of an item that has one. */
  of(item: Pick<ItemRow, 'name' | 'ruleName'>): RbacRule {
    const rule = this.rules.get(item.ruleName!);
    if (!rule) throw new RbacRuleError('RBAC_RULE_NOT_REGISTERED', item, 'is not registered. Add it to rbac.rules');
    return rule;
  }
}
