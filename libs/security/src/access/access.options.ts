import { aMethod } from '../http/http-request.js';
import {
  aBoolean,
  aFunction,
  aListOf,
  aShape,
  aText,
  isRecord,
  must,
  oneOf,
  type Check,
} from '../support/option-checks.js';
import type { AccessOptions, AccessRule, AccessRulesOptions, PermissionOptions } from './access.interface.js';
import { isIpPattern } from './ip-patterns.js';

export const aParamsSource = must(
  'an object, a function of the context, or a class with a resolve(context) method',
  (value) => isRecord(value) || typeof value === 'function',
);

const aController = must(
  'a @Controller() path or a class (undefined often means a circular import)',
  (value) => typeof value === 'string' || typeof value === 'function',
);

const anIpPattern: Check = (value, path) => {
  const expected = 'an address, a prefix such as "192.168.*", a range such as "10.0.0.0/8", or "*"';
  must(`${expected}, not ${JSON.stringify(value)}`, isIpPattern)(value, path);
};

export const checkRules: Check = aListOf(
  aShape<AccessRule>(
    {
      allow: aBoolean,
      actions: aListOf(aText),
      controllers: aListOf(aController),
      roles: aListOf(aText),
      permissions: aListOf(aText),
      roleParams: aParamsSource,
      ips: aListOf(anIpPattern),
      verbs: aListOf(aMethod),
      matchCallback: aFunction,
      denyCallback: aFunction,
    },
    ['allow'],
  ),
);

export const checkRulesOptions: Check = aShape<AccessRulesOptions>({
  only: aListOf(aText),
  except: aListOf(aText),
  denyCallback: aFunction,
});

export const checkPermissionOptions: Check = aShape<PermissionOptions>({ scope: aFunction });

export const checkAccessOptions: Check = aShape<AccessOptions>({
  rules: checkRules,
  denyCallback: aFunction,
  unprotectedRoutes: oneOf('allow', 'deny'),
  onDenied: aFunction,
});
