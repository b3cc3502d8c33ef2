import { FormSetupError } from './form.error.js';

/** Names that are never attributes: those of the base class and of `Object`, and the model's own methods. */
export function isReserved(model: object, name: string): boolean {
  if (name === '' || name === 'scenario' || name in Object.prototype) return true;
  for (let holder: object | null = model; holder; holder = Reflect.getPrototypeOf(holder)) {
    const property = Reflect.getOwnPropertyDescriptor(holder, name);
    if (property) return typeof property.value === 'function';
  }
  return false;
}

/** `false` for a getter without a setter, which can be validated but not loaded. */
export function isWritable(model: object, name: string): boolean {
  for (let holder: object | null = model; holder; holder = Reflect.getPrototypeOf(holder)) {
    const property = Reflect.getOwnPropertyDescriptor(holder, name);
    if (property) return property.writable ?? property.set !== undefined;
  }
  return true;
}

export function checkAttribute(model: object, name: string, where: string): void {
  if (isReserved(model, name)) {
    throw new FormSetupError('FORM_UNKNOWN_ATTRIBUTE', `${where} names "${name}", which cannot be an attribute.`);
  }
  if (name in model || !definesFields(model.constructor)) return;
  const message = `${where} names the attribute "${name}", but the model's fields are ${Object.keys(model).join(', ')}. Correct the name, or add the field (without "declare").`;
  throw new FormSetupError('FORM_UNKNOWN_ATTRIBUTE', message);
}

const STARTS_WITH_FIELD = /^class[^{]*\{(?:\s|\/\/.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/|static\s*\{[^{}]*\})*[\w$]+\s*[;=]/;
const knownClasses = new WeakMap<object, boolean>();

// Compiled for a target below ES2022, a field without a value leaves no trace, so a missing property proves nothing.
// The class's text is the only place that shows which way it was compiled.
function definesFields(type: object | null): boolean {
  if (typeof type !== 'function') return false;
  let defines = knownClasses.get(type);
  if (defines === undefined) {
    defines =
      STARTS_WITH_FIELD.test(Function.prototype.toString.call(type)) || definesFields(Reflect.getPrototypeOf(type));
    knownClasses.set(type, defines);
  }
  return defines;
}
