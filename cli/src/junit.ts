export interface TestResult {
  file: string;
  name: string;
  /** Empty if it passed. */
  faults: string[];
  milliseconds: number;
}

/** XML has no way at all to write most control characters. */
function escaped(text: string): string {
  return text
    .replace(/[^\P{Cc}\t\n\r]|[\p{Cs}\uFFFE\uFFFF]/gu, "\uFFFD")
    .replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function counts(results: TestResult[]): string {
  const failures = results.filter(({ faults }) => faults.length > 0).length;
  return `tests="${results.length}" failures="${failures}"`;
}

function testCase({ file, name, faults, milliseconds }: TestResult): string {
  const [first] = faults;
  const failure =
    first && `<failure message="${escaped(first)}">${escaped(faults.join("\n"))}</failure>`;
  const attributes = `classname="${escaped(file)}" name="${escaped(name)}" time="${milliseconds / 1000}"`;
  return `    <testcase ${attributes}>${failure ?? ""}</testcase>`;
}

export function junitReport(results: TestResult[]): string {
  const suites = [...new Set(results.map(({ file }) => file))].flatMap((file) => {
    const own = results.filter((result) => result.file === file);
    return [
      `  <testsuite name="${escaped(file)}" ${counts(own)}>`,
      ...own.map(testCase),
      "  </testsuite>",
    ];
  });
  const declaration = '<?xml version="1.0" encoding="UTF-8"?>';
  return [declaration, `<testsuites ${counts(results)}>`, ...suites, "</testsuites>", ""].join(
    "\n",
  );
}
