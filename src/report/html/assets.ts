/** The page's style, and the script of its search. All else on the page shows without a script. */

export const STYLE = `
:root { color-scheme: light dark; --red: #b3261e; --green: #1a7431; --amber: #8a5a00; --blue: #0b5cad; --dim: #667; --rule: #d8dae0; --shade: #f5f6f8; }
@media (prefers-color-scheme: dark) {
  :root { --red: #ff8a80; --green: #6fcf87; --amber: #f0c05a; --blue: #7cb8ff; --dim: #99a; --rule: #3a3d45; --shade: #1e2026; }
}
body { font: 15px/1.45 system-ui, sans-serif; max-width: 76rem; margin: 0 auto; padding: 1rem 1.5rem 4rem; }
h1 { font-size: 1.5rem; margin: .5rem 0 .25rem; }
h2 { font-size: 1.1rem; margin: 2rem 0 .5rem; padding-bottom: .25rem; border-bottom: 1px solid var(--rule); }
p { margin: .35rem 0; }
nav a { margin-right: 1rem; color: var(--blue); }
pre, code, summary, .id { font: 13px/1.45 ui-monospace, "DejaVu Sans Mono", Consolas, monospace; overflow-wrap: anywhere; }
pre { white-space: pre-wrap; background: var(--shade); margin: .4rem 0; padding: .6rem .8rem; border-radius: 4px; }
details { margin: .4rem 0; }
summary { cursor: pointer; }
.failure { border-left: 3px solid var(--red); padding-left: .7rem; margin: .9rem 0; content-visibility: auto; contain-intrinsic-size: auto 12rem; }
.failure > summary, .bold { font-weight: bold; }
.red { color: var(--red); } .green { color: var(--green); } .yellow { color: var(--amber); }
.cyan, .blue { color: var(--blue); } .dim { color: var(--dim); }
table { border-collapse: collapse; width: 100%; }
td { padding: .2rem 1rem .2rem 0; vertical-align: baseline; border-bottom: 1px solid var(--shade); }
td.time { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; width: 5rem; }
td.word { white-space: nowrap; width: 7rem; }
td details { margin: 0; }
.timeline { display: grid; grid-template-columns: max-content 1fr; gap: 3px .8rem; align-items: center; font-size: 13px; }
.timeline svg { width: 100%; height: 18px; background: var(--shade); }
rect { cursor: pointer; stroke: Canvas; stroke-width: .5; }
rect.good { fill: var(--blue); opacity: .6; } rect.bad { fill: var(--red); stroke: var(--red); stroke-width: 1.5; } rect:hover { opacity: 1; }
.axis { display: flex; justify-content: space-between; color: var(--dim); }
form { display: flex; gap: .5rem; } input { flex: 1; min-width: 0; } input, select, button { font: inherit; padding: .3rem .5rem; }
`;

/** It reads rows of [file, name, result, time, reason or details], where file and result index their lists. */
export const SCRIPT = `
const { files, results, rows } = JSON.parse(document.getElementById('data').textContent);
const [query, wanted, found, count, more] = ['query', 'wanted', 'found', 'count', 'more'].map((id) => document.getElementById(id));
const PAGE = 100;
const ids = rows.map(([file, name]) => (name ? files[file] + '::' + name : files[file]));
const haystacks = rows.map((row, at) => (ids[at] + ' ' + (row[4] ?? '')).toLowerCase());
let matches = [];

function add(parent, tag, text = '', className = '') {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function showMore() {
  for (const at of matches.slice(found.rows.length, found.rows.length + PAGE)) {
    const [, , result, time, reason, details] = rows[at];
    const row = add(found, 'tr');
    add(row, 'td', results[result].word, 'word ' + results[result].color);
    const cell = add(row, 'td', '', 'id');
    const holder = details ? add(cell, 'details') : cell;
    const label = add(holder, details ? 'summary' : 'span', ids[at]);
    if (reason) add(label, 'span', '  ' + reason, 'dim');
    if (details) holder.insertAdjacentHTML('beforeend', details);
    add(row, 'td', time, 'time');
  }
  more.hidden = found.rows.length === matches.length;
}

function search() {
  const words = query.value.toLowerCase().split(/\\s+/);
  matches = [...rows.keys()].filter(
    (at) => (!wanted.value || rows[at][2] === Number(wanted.value)) && words.every((word) => haystacks[at].includes(word)),
  );
  count.textContent = matches.length + ' of ' + rows.length;
  found.replaceChildren();
  showMore();
}

query.form.addEventListener('input', search);
query.form.addEventListener('submit', (event) => event.preventDefault());
more.addEventListener('click', showMore);
document.addEventListener('click', ({ target }) => {
  const file = target.dataset?.find;
  if (!file) return;
  [query.value, wanted.value] = [file, ''];
  search();
  query.scrollIntoView();
});
search();
`;
