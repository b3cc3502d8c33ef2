import { Model, type ModelRules } from 'nest-security-suite';
import { readConformance } from '../support/conformance.js';

const { cases } = readConformance('validation.json');

async function answerTo({ rules, scenario, input }: any) {
  class Form extends Model {
    a?: unknown;
    b?: unknown;
    c?: unknown;
    d?: unknown;
    override rules(): ModelRules<this> {
      return rules.map(([names, validator, options]: any, index: number) => [
        names,
        validator,
        { ...options, message: String(index) },
      ]);
    }
  }
  const form = new Form();
  form.scenario = scenario;
  form.load({ Form: input });
  try {
    expect(await form.validate()).toBe(!form.hasErrors());
  } catch (error: any) {
    if (error.code === 'FORM_UNKNOWN_SCENARIO') return { unknownScenario: true };
    throw error;
  }
  return {
    values: Object.fromEntries(Object.entries(form).filter(([, value]) => value != null && value !== '')),
    failed: Object.fromEntries(
      Object.entries(form.getErrors()).map(([name, messages]) => [name, messages.map(Number)]),
    ),
  };
}

it('answers all 400 recorded cases as Yii did', async () => {
  expect(cases).toHaveLength(400);
  for (const recorded of cases) {
    const { rules, scenario, input } = recorded;
    expect({ rules, scenario, input, ...(await answerTo(recorded)) }).toEqual(recorded);
  }
});
