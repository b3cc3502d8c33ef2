export default function reportSkipped() {
  const missing = process.env.TEST_SERVICES_MISSING;
  if (missing) console.log(`\nSkipped the tests that need: ${missing}. CONTRIBUTING.md says how to provide them.`);
}
