import { Model, type ModelRules } from 'nest-security-suite';
import { PASSWORD_POLICY, SITE_WORDS } from './password-policy.js';
import { User } from './user.entity.js';

export const NAME_TAKEN = 'That username is taken.';

export class SignupForm extends Model {
  username = '';
  email = '';
  password = '';
  altcha = '';

  override rules(): ModelRules<this> {
    return [
      [['username', 'email'], 'trim'],
      [['username', 'password'], 'required'],
      ['username', 'string', { min: 3, max: 30 }],
      ['username', 'match', { pattern: /^[\w.-]+$/, message: 'Use only a to z, digits, ".", "-" and "_".' }],
      ['username', 'unique', { targetClass: User, message: NAME_TAKEN }],
      ['email', 'email'],
      ['password', 'password', { ...PASSWORD_POLICY, words: SITE_WORDS, userAttributes: ['username', 'email'] }],
      ['altcha', 'captcha'],
    ];
  }
}
