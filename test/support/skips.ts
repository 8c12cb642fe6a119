/** A reporter that ends the run by naming each skipped suite, and fails it under `.ci/run`. */
export class SkipReporter {
  onTestRunEnd(modules) {
    const skipped = modules.flatMap((module) => [...module.children.allTests("skipped")]);
    for (const test of skipped) {
      const { note } = test.result();
      if (note || process.env.ERRAND_TEST_ALL) console.log(`Skipped: ${test.fullName} (${note})`);
    }
    if (skipped.length > 0 && process.env.ERRAND_TEST_ALL) process.exitCode = 1;
  }
}
