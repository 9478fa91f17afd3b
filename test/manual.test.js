// The manual's links. Its examples are run by cas-doctest, in `npm start`.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import glob from 'fast-glob';
import { repo } from './helpers/cli.js';

const pages = glob.sync(['README.md', 'docs/**/*.md'], { cwd: repo, absolute: true }).map(path.normalize);
const prose = (page) => readFileSync(page, 'utf8').replace(/^```[\s\S]*?^```/gm, '');

/** As GitHub makes them. */
const anchors = (page) =>
  [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const links = pages.flatMap((page) =>
  [...prose(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].map(([text, file, anchor]) => ({
    where: `${path.relative(repo, page)}: ${text}`,
    target: file ? path.join(path.dirname(page), file) : page,
    anchor,
  })),
);

it('every link of the manual leads to a file, and to a heading in it', () => {
  const broken = links.filter(
    ({ target, anchor }) => !existsSync(target) || (anchor && !anchors(target).includes(anchor)),
  );
  assert.deepEqual(
    broken.map(({ where }) => where),
    [],
  );
});

it('a link leads to every page under docs/', () => {
  const unlinked = pages.filter((page) => !links.some(({ target }) => target === page));
  assert.deepEqual(unlinked, [path.join(repo, 'README.md')]);
});
