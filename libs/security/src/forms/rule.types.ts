import type { Type } from '@nestjs/common';
import type { PasswordOptions } from './passwords/password.validator.js';
import type { CommonOptions } from './run-rule.js';
import type { InlineValidator, Validator } from './validator.interface.js';
import type { EmailOptions, UrlOptions } from './validators/address.js';
import type { BooleanOptions } from './validators/boolean.js';
import type { CaptchaOptions } from './validators/captcha.js';
import type { CompareOptions, InOptions } from './validators/comparison.js';
import type { CustomOptions } from './validators/custom.js';
import type { ExistOptions, UniqueOptions } from './validators/database.js';
import type { DateOptions } from './validators/date.js';
import type { EachOptions } from './validators/each.js';
import type { FileOptions } from './validators/file.js';
import type { FilterOptions } from './validators/filter.js';
import type { ImageOptions } from './validators/image.js';
import type { IpOptions } from './validators/ip.js';
import type { NestedOptions } from './validators/nested.js';
import type { NumberOptions } from './validators/number.js';
import type { PermissionRuleOptions } from './validators/permission.js';
import type { DefaultOptions, RequiredOptions } from './validators/presence.js';
import type { MatchOptions, StringOptions } from './validators/text.js';
import type { TrimOptions } from './validators/trim.js';

/** A validator and its options, for a model `M` with the attributes `A` and the methods `Method`. */
export type Validation<M, A extends string, Method extends string> =
  | readonly ['boolean', (BooleanOptions & CommonOptions<M>)?]
  | readonly ['captcha', (CaptchaOptions & CommonOptions<M>)?]
  | readonly ['compare', (CompareOptions<M, A> & CommonOptions<M>)?]
  | readonly ['date' | 'datetime' | 'time', (DateOptions<A> & CommonOptions<M>)?]
  | readonly ['default', (DefaultOptions<M> & CommonOptions<M>)?]
  | readonly ['each', EachRule<M, A, Method> & CommonOptions<M>]
  | readonly ['email', (EmailOptions & CommonOptions<M>)?]
  | readonly ['exist', ExistOptions<M, A> & CommonOptions<M>]
  | readonly ['file', (FileOptions & CommonOptions<M>)?]
  | readonly ['filter', FilterOptions<M> & CommonOptions<M>]
  | readonly ['image', (ImageOptions & CommonOptions<M>)?]
  | readonly ['in', InOptions<M> & CommonOptions<M>]
  | readonly ['integer' | 'number' | 'double', (NumberOptions & CommonOptions<M>)?]
  | readonly ['ip', (IpOptions & CommonOptions<M>)?]
  | readonly ['match', MatchOptions & CommonOptions<M>]
  | readonly ['nested', NestedOptions & CommonOptions<M>]
  | readonly ['password', (PasswordOptions<M, A> & CommonOptions<M>)?]
  | readonly ['permission', PermissionRuleOptions<M> & CommonOptions<M>]
  | readonly ['required', (RequiredOptions & CommonOptions<M>)?]
  | readonly ['safe', CommonOptions<M>?]
  | readonly ['string', (StringOptions & CommonOptions<M>)?]
  | readonly ['trim', (TrimOptions & CommonOptions<M>)?]
  | readonly ['unique', UniqueOptions<M, A> & CommonOptions<M>]
  | readonly ['url', (UrlOptions & CommonOptions<M>)?]
  | readonly [Method | InlineValidator<M> | Validator<M> | Type<Validator<M>>, (CustomOptions & CommonOptions<M>)?];

// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- unlike an alias, an interface may be recursive here
interface EachRule<M, A extends string, Method extends string> extends EachOptions<Validation<M, A, Method>> {}

type Target<A extends string> = A | `!${A}` | readonly (A | `!${A}`)[];

export type RuleOf<M, A extends string, Method extends string> = readonly [Target<A>, ...Validation<M, A, Method>];
