import type { Command } from 'commander';
import type { AuditedRoute, AuditedRule } from '../../index.js';
import { usageError } from '../cli.error.js';
import { EXIT, type Output } from '../output.js';
import { withApp } from '../sources/app.js';
import type { Sources } from '../sources/sources.js';
import { count, table } from '../text.js';

interface RoutesOptions {
  globalPrefix?: string;
  unprotected?: boolean;
  ignoringLimit?: boolean;
  strict?: boolean;
}

export function addRoutesCommand(program: Command, output: Output, sources: Sources): void {
  program
    .command('routes')
    .description("list the app's routes with their rules, permissions and CSRF state (needs --app)")
    .option('--global-prefix <prefix>', 'what main.ts gives to setGlobalPrefix()')
    .option('--unprotected', 'list only the routes that declare nothing')
    .option('--ignoring-limit', 'list only the routes that an identity passes whatever user.limitOf says of it')
    .option('--strict', 'exit with 1 if a route is unprotected')
    .action(async ({ globalPrefix, unprotected, ignoringLimit, strict }: RoutesOptions) => {
      const { app } = sources.options;
      if (app === undefined) throw usageError('routes needs the app, such as --app dist/app.module.js.');
      const all = await withApp(app, output, async ({ context, library }) => {
        const { ApplicationConfig } = await import('@nestjs/core');
        if (globalPrefix !== undefined) context.get(ApplicationConfig).setGlobalPrefix(globalPrefix);
        return context.get(library.RouteAudit).routes();
      });
      const exposed = all.filter((route) => route.access === 'unprotected');
      const routes = (unprotected ? exposed : all).filter((route) => !ignoringLimit || route.ignoresLimit);
      const unlimited = all.filter((route) => route.ignoresLimit).length;
      const limits = unlimited > 0 ? `, ${unlimited} open to limited identities` : '';
      const lines = table([['METHOD', 'PATH', 'HANDLER', 'ACCESS', 'CSRF', 'REQUIRES'], ...routes.map(toCells)]);
      output.result({ routes }, [...lines, `${count(all.length, 'route')}, ${exposed.length} unprotected${limits}.`]);
      if (strict && exposed.length > 0) output.exitCode = EXIT.denied;
    });
}

function toCells(route: AuditedRoute): string[] {
  const requirements = [
    ...route.ruleLists.map(({ rules }) => `[${rules.map(describeRule).join('; ') || 'deny all'}]`),
    ...route.permissions,
    ...route.otherGuards.map((guard) => `guard ${guard}`),
  ];
  const access = route.access === 'unprotected' ? 'UNPROTECTED' : route.access;
  return [
    route.method,
    route.path,
    `${route.controller}.${route.action}`,
    route.ignoresLimit ? `${access}, ignores limits` : access,
    route.csrf,
    requirements.join(' + '),
  ];
}

function describeRule({ allow, roles, verbs, ips, hasMatchCallback }: AuditedRule): string {
  return [
    allow ? 'allow' : 'deny',
    roles.join(', ') || 'all',
    verbs.length > 0 && `on ${verbs.join(', ')}`,
    ips.length > 0 && `from ${ips.join(', ')}`,
    hasMatchCallback && 'if matchCallback',
  ]
    .filter(Boolean)
    .join(' ');
}
