/** A run as one page that needs nothing else: failures first, then where the time went, then every test. */
import type { Code } from '../../model/outcome.js';
import type { TestResult } from '../../model/results.js';
import { plural } from '../../support/plural.js';
import { flakyText, gistOf, headerLinesOf, msText, slowerText } from '../describe.js';
import { failuresOf, hiddenFailureOf, remarksOn, type ShownRun, unaffectedText } from '../ending.js';
import { oneLine } from '../safe-text.js';
import { Details } from '../terminal/details.js';
import { slowerOf, timesOf } from '../times.js';
import { SCRIPT, STYLE } from './assets.js';
import { html, Markup, PagePen } from './markup.js';
import { timelineOf } from './timeline.js';

/** Failures that stand at the top. The search has the details of more, and the reason of all. */
const MOST_AT_TOP = 100;
const MOST_DETAILED = 2000;
const MOST_OPEN = 20;
const MOST_LISTED = 200;
const SLOWEST = 15;

const RESULTS: Record<Code | 'flaky', { word: string; color: string }> = {
  '.': { word: 'passed', color: 'green' },
  flaky: { word: 'flaky', color: 'yellow' },
  F: { word: 'failed', color: 'red' },
  E: { word: 'errored', color: 'red' },
  T: { word: 'timed out', color: 'red' },
  K: { word: 'interrupted', color: 'yellow' },
  X: { word: 'xpassed', color: 'yellow' },
  f: { word: 'xfailed', color: 'dim' },
  s: { word: 'skipped', color: 'dim' },
  w: { word: 'slow, not run', color: 'dim' },
};

type Result = (typeof RESULTS)[Code];
type Section = [title: string, body: Markup | undefined];

const resultOf = (test: TestResult): Result => RESULTS[test.flaky ? 'flaky' : test.code];

/** Each result that occurs, with its count. */
function countsOf({ tests }: ShownRun): [Result, number][] {
  const counts = new Map(Object.values(RESULTS).map((result) => [result, 0]));
  for (const test of tests) counts.set(resultOf(test), (counts.get(resultOf(test)) ?? 0) + 1);
  return [...counts].filter(([, count]) => count > 0);
}

/** By id. */
function detailsOf(failures: TestResult[], root: string): Map<string, Markup> {
  const pen = new PagePen();
  const details = new Details(pen, root, false);
  return new Map(
    failures.slice(0, MOST_DETAILED).map((test) => {
      details.write(test);
      return [test.id, html`${pen.take()}${diagnosisOf(test)}`];
    }),
  );
}

function diagnosisOf({ diagnosis }: TestResult): Markup | undefined {
  return (
    diagnosis &&
    html`<p><b>Diagnosis:</b> ${diagnosis.summary}</p>${diagnosis.command && html`<pre>${diagnosis.command}</pre>`}`
  );
}

function failureList(failures: TestResult[], details: Map<string, Markup>): Markup | undefined {
  if (failures.length === 0) return undefined;
  const entries = failures
    .slice(0, MOST_AT_TOP)
    .map(
      ({ id }, at) =>
        html`<details class="failure"${at < MOST_OPEN && html` open`}><summary>${oneLine(id)}</summary>${details.get(id)}</details>\n`,
    );
  const rest = failures.length - MOST_AT_TOP;
  return html`${entries}${rest > 0 && html`<p>${plural(rest, 'more failure')} under <a href="#all-tests">All tests</a>.</p>`}`;
}

function table(rows: [id: string, note: string | Markup][]): Markup | undefined {
  if (rows.length === 0) return undefined;
  const shown = rows
    .slice(0, MOST_LISTED)
    .map(([id, note]) => html`<tr><td class="id">${oneLine(id)}</td><td>${note}</td></tr>\n`);
  return html`<table>${shown}</table>${rows.length > MOST_LISTED && html`<p>And ${rows.length - MOST_LISTED} more.</p>`}`;
}

function searchOf(run: ShownRun, counts: [Result, number][], details: Map<string, Markup>): Markup {
  const results = counts.map(([result]) => result);
  const rows = run.fileResults.flatMap(({ file, tests }, index) =>
    tests.map((test) => {
      const row = [
        index,
        test.id.slice(file.length + 2),
        results.indexOf(resultOf(test)),
        msText(test.durationMs),
      ];
      const reason = oneLine(test.flaky ? flakyText(test) : gistOf(test.outcome));
      return reason ? [...row, reason, details.get(test.id)?.text] : row;
    }),
  );
  // With no `<` in it, nothing in the data can end its element.
  const data = JSON.stringify({
    files: run.fileResults.map(({ file }) => oneLine(file)),
    results,
    rows,
  }).replaceAll('<', '\\u003c');
  return html`<form role="search"><input id="query" type="search" aria-label="Search" placeholder="Words in a file, a name or a reason" autocomplete="off">
<select id="wanted" aria-label="Result"><option value="">any result</option>${results.map(({ word }, at) => html`<option value="${at}">${word}</option>`)}</select></form>
<p id="count" class="dim" aria-live="polite">The search needs JavaScript.</p><table id="found"></table><p><button id="more" hidden>Show more</button></p>
<script id="data" type="application/json">${new Markup(data)}</script>`;
}

function sectionsOf(run: ShownRun, counts: [Result, number][]): Section[] {
  const failures = failuresOf(run);
  const details = detailsOf(failures, run.root);
  const unchecked = run.fileResults.flatMap(({ file, unchecked = [] }) =>
    unchecked.map(({ line, reason }): [string, string] => [`${file}:${line}`, reason]),
  );
  const slowest = timesOf(run)
    .sort((a, b) => b.ms - a.ms)
    .slice(0, SLOWEST);
  return [
    ['Failures', failureList(failures, details)],
    [
      'Flaky tests',
      table(
        run.tests
          .filter((test) => test.flaky)
          .map((test) => [test.id, html`${flakyText(test)}${diagnosisOf(test)}`]),
      ),
    ],
    ['Unchecked results', table(unchecked)],
    ['Timeline', timelineOf(run)],
    ['Tests that got slower', table(slowerOf(run).map((test) => [test.id, slowerText(test)]))],
    ['Slowest tests', table(slowest.map(({ test, ms }) => [test.id, msText(ms).replace(' ', '\u00a0')]))],
    ['All tests', searchOf(run, counts, details)],
  ];
}

/** The browser loads nothing, and runs no script but ours, whatever the page holds. */
function policy(): string {
  const hash = process.getBuiltinModule('node:crypto').createHash('sha256').update(SCRIPT).digest('base64');
  return `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${hash}'`;
}

export function formatHtml(run: ShownRun): string {
  const counts = countsOf(run);
  const sections = sectionsOf(run, counts).filter(([, body]) => body);
  const anchorOf = (title: string): string => title.toLowerCase().replaceAll(' ', '-');
  const title = `cas-${run.kind} ${run.ok ? 'passed' : run.stopped && run.stopped !== 'maxfail' ? 'was stopped' : 'failed'}`;
  const remarks = remarksOn(run);
  const notes = [...(remarks.length > 0 ? remarks : [hiddenFailureOf(run)]), unaffectedText(run)];
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="generator" content="cas-test">
<meta http-equiv="Content-Security-Policy" content="${policy()}"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title><style>${new Markup(STYLE)}</style></head><body>
<h1 class="${run.ok ? 'green' : 'red'}">${title}</h1>
<p id="summary">${counts.map(([{ word, color }, count]) => html`<span class="${color}">${count} ${word}</span>, `)}${plural(run.fileResults.length, 'file')}, in ${msText(run.durationMs)}</p>
${notes.map((note) => note && html`<p class="yellow">${note}</p>`)}
<details><summary>Settings</summary>${table(headerLinesOf(run))}</details>
<nav>${sections.map(([name]) => html`<a href="#${anchorOf(name)}">${name}</a> `)}</nav>
${sections.map(([name, body]) => html`<section id="${anchorOf(name)}"><h2>${name}</h2>\n${body}</section>\n`)}
<script>${new Markup(SCRIPT)}</script></body></html>
`.text;
}
