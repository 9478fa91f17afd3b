// Runs both commands on fixtures/demo, and draws what they print as docs/demo.svg.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const here = (file) => fileURLToPath(new URL(file, import.meta.url));
const COMMANDS = ['cas-test', 'cas-doctest'];
const COLOURS = {
  31: '#ff7b72',
  32: '#7ee787',
  33: '#e3b341',
  34: '#79c0ff',
  36: '#76e3ea',
  2: '#8b949e',
  90: '#8b949e',
};
const [CELL_WIDTH, CELL_HEIGHT, MARGIN] = [8.4, 18, 16];

const env = { PATH: process.env.PATH, FORCE_COLOR: '1' };
const lines = COMMANDS.flatMap((command) => {
  const seeds = ['--seed', '7', '--hash-seed', '42'];
  const { stdout } = spawnSync(process.execPath, [here(`../bin/${command}.js`), ...seeds], {
    cwd: here('../fixtures/demo'),
    env,
    encoding: 'utf8',
  });
  const shown = stdout.replace(process.execPath, 'node').split('\n');
  return [`\x1b[33m$ ${[command, ...seeds].join(' ')}\x1b[0m`, ...shown];
});

function draw(line, row) {
  const spans = line.split('\x1b[').map((piece, index) => {
    const [, codes, text] = index === 0 ? ['', '', piece] : /^([\d;]*)m(.*)$/.exec(piece);
    const fill = COLOURS[codes.split(';').at(-1)];
    const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
    return fill && text ? `<tspan fill="${fill}">${escaped}</tspan>` : escaped;
  });
  return `<text x="${MARGIN}" y="${MARGIN + (row + 1) * CELL_HEIGHT}" xml:space="preserve">${spans.join('')}</text>`;
}

const [width, height] = [Math.ceil(92 * CELL_WIDTH) + 2 * MARGIN, lines.length * CELL_HEIGHT + MARGIN];
writeFileSync(
  here('../docs/demo.svg'),
  `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="ui-monospace, Menlo, Consolas, monospace" font-size="14" fill="#e6edf3">
<rect width="100%" height="100%" rx="8" fill="#0d1117"/>
${lines.map(draw).join('\n')}
</svg>
`,
);
