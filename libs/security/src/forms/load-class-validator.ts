let classValidator: Promise<typeof import('class-validator')> | undefined;
export const loadClassValidator = (): Promise<typeof import('class-validator')> =>
  (classValidator ??= import('class-validator'));
