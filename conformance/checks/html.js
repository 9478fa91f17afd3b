// Opens the page of a merged run in Debian's Chromium: 50,000 tests, a few of them with hostile text.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { casTest, project } from '../../test/helpers/cli.js';

const HOSTILE = `</script><!-- <img src=x onerror="document.title='run'"> &amp; $&`;
const FILES = {
  'a<b>.test.js': `import assert from 'node:assert/strict';
it(${JSON.stringify(HOSTILE)}, () => {
  console.log(${JSON.stringify(HOSTILE)});
  assert.equal(${JSON.stringify(HOSTILE)}, 'x^2');
});
const reachOne = (n) => { while (n !== 1) n = n % 2 ? 3 * n + 1 : n / 2; };
it('reaches one', () => reachOne(0), 1000);`,
  'many.test.js': 'for (let n = 0; n < 49_998; n++) it("case " + n, () => {});',
};

async function pageOfMerge() {
  const root = project(FILES);
  for (const part of [1, 2]) await casTest(root, ['--split', `${part}/2`, '--json', `${part}.json`]);
  const diagnosis = JSON.stringify({ kind: 'always', after: [], summary: HOSTILE });
  const first = path.join(root, '1.json');
  writeFileSync(
    first,
    readFileSync(first, 'utf8').replace('"code":"F"', (code) => `${code},"diagnosis":${diagnosis}`),
  );
  const { status, stderr } = await casTest(root, ['--merge', '1.json', '2.json', '--html', 'report.html'], {
    json: false,
  });
  assert.equal(status, 1, stderr);
  return pathToFileURL(path.join(root, 'report.html')).href;
}

export default async function check() {
  const address = await pageOfMerge();
  const browser = await chromium.launch({ executablePath: '/usr/bin/chromium' });
  try {
    const page = await browser.newPage();
    const [problems, requests] = [[], []];
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (message) => problems.push(message.text()));
    page.on('request', (request) => requests.push(request.url()));
    const started = performance.now();
    await page.goto(address);
    const openMs = performance.now() - started;

    assert.deepEqual(await page.locator('h2').allTextContents(), [
      'Failures',
      'Timeline',
      'Slowest tests',
      'All tests',
    ]);
    const [stuck, wrong] = await page.locator('.failure').allTextContents();
    assert.match(stuck, /stuck here:\s+at reachOne .*Replay: /s);
    for (const text of [
      `::${HOSTILE}`,
      `- x^2\n+ ${HOSTILE}`,
      `output:\n    ${HOSTILE}`,
      `Diagnosis: ${HOSTILE}`,
    ])
      assert.ok(wrong.includes(text), `${text} in ${wrong}`);
    assert.deepEqual(await page.locator('.timeline > span:not(:empty)').allTextContents(), [
      'part 1/2, worker 1',
      'part 2/2, worker 1',
    ]);

    const count = () => page.locator('#count').textContent();
    assert.equal(await count(), '50000 of 50000');
    await page.fill('#query', 'MANY 4999');
    assert.equal(await count(), '13 of 50000');
    await page.click('rect.bad');
    assert.equal(await count(), '2 of 50000');
    await page.selectOption('#wanted', { label: 'failed' });
    assert.ok((await page.locator('#found pre').textContent()).includes(HOSTILE));

    assert.equal(await page.locator('img').count(), 0);
    assert.deepEqual([await page.title(), problems, requests], ['cas-test failed', [], [address]]);
    return `a page of 50,000 tests opened in ${Math.round(openMs)} ms`;
  } finally {
    await browser.close();
  }
}
