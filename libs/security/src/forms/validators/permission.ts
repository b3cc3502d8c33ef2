import type { ItemName } from '../../rbac/policy/define-policy.js';
import { aFunction, aText, isRecord } from '../../support/option-checks.js';
import type { Awaitable } from '../../support/untyped.js';
import { WebUserService } from '../../user/web-user.service.js';
import { FormSetupError } from '../form.error.js';
import { stateOf } from '../model-state.js';
import { fail, type Definition } from './definition.js';

export interface PermissionRuleOptions<M = unknown> {
  /** What the user needs in order to send the attribute. */
  name: ItemName;
  /** What the permission's rules get, such as the record that is being edited. */
  params?: (model: M) => Awaitable<object>;
}

export const permission: Definition<PermissionRuleOptions> = {
  checks: { name: aText, params: aFunction },
  required: ['name'],
  // Emptying a field is setting it.
  skipOnEmpty: false,
  async validate({ model, attribute, environment, where }, { name, params }) {
    const { loaded, request } = stateOf(model);
    if (!loaded.has(attribute)) return;
    if (!isRecord(request)) {
      const fix = 'Get the model from @FormModel() on an HTTP route, or pass the request to FormFactory.create()';
      throw new FormSetupError('FORM_NO_REQUEST', `${where} needs to know who is asking. ${fix}.`);
    }
    const user = await environment.get(WebUserService, where).get(request);
    if (!(await user.can(name, await params?.(model)))) return fail('FORM_NOT_PERMITTED');
  },
};
