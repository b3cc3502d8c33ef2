import { Model, type ModelRules } from 'nest-security-suite';
import { PASSWORD_POLICY, SITE_WORDS } from '../users/password-policy.js';
import type { User } from '../users/user.entity.js';

export class PasswordForm extends Model {
  password = '';

  override rules(): ModelRules<this> {
    return [
      ['password', 'required'],
      ['password', 'string'],
    ];
  }
}

export class NewPasswordForm extends Model {
  newPassword = '';
  /** It has no rule, so a request cannot set it. */
  owner?: User;

  override rules(): ModelRules<this> {
    return [
      ['newPassword', 'required'],
      [
        'newPassword',
        'password',
        { ...PASSWORD_POLICY, words: () => [...SITE_WORDS, this.owner?.username, this.owner?.email] },
      ],
    ];
  }
}

export class ChangePasswordForm extends NewPasswordForm {
  currentPassword = '';

  override rules(): ModelRules<this> {
    return [['currentPassword', 'required'], ['currentPassword', 'string'], ...super.rules()];
  }
}

export class EmailForm extends Model {
  email = '';

  override rules(): ModelRules<this> {
    return [
      ['email', 'trim'],
      ['email', 'required'],
      ['email', 'email'],
    ];
  }
}

export class ForgotPasswordForm extends Model {
  username = '';

  override rules(): ModelRules<this> {
    return [
      ['username', 'trim'],
      ['username', 'required'],
      ['username', 'string', { max: 200, wellFormed: true }],
    ];
  }
}
