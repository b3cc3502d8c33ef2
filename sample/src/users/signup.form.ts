import { Model, type ModelRules } from 'nest-security-suite';
import { User } from './user.entity.js';

export const NAME_TAKEN = 'That username is taken.';

export class SignupForm extends Model {
  username = '';
  password = '';
  altcha = '';

  override rules(): ModelRules<this> {
    return [
      ['username', 'trim'],
      [['username', 'password'], 'required'],
      ['username', 'string', { min: 3, max: 30 }],
      ['username', 'match', { pattern: /^[\w.-]+$/, message: 'Use only a to z, digits, ".", "-" and "_".' }],
      ['username', 'unique', { targetClass: User, message: NAME_TAKEN }],
      // bcrypt reads no more than 72 bytes.
      ['password', 'string', { min: 12, maxBytes: 72, wellFormed: true }],
      ['altcha', 'captcha'],
    ];
  }
}
