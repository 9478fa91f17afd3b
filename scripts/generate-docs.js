// Writes what is generated from the table of options: the reference page and the config schema.
import { writeFileSync } from 'node:fs';
import { configSchema, listOptions } from '../dist/runner.js';

const cell = (text) => String(text).replace(/[|*<]/g, '\\$&');
const code = (text) => `\`${String(text).replaceAll('|', '\\|')}\``;

function row(option) {
  const limits = [
    option.commands.length === 1 && `${option.commands[0]} only`,
    !option.inConfig && 'not in a config file',
  ].filter(Boolean);
  const opening = option.flags.includes('--no-') ? 'turn off: ' : '';
  const meaning = opening + cell(option.meaning) + (limits.length > 0 ? ` (${limits.join('; ')})` : '');
  const type = option.choices?.map(code).join(', ') ?? option.type;
  return `| ${code(option.flags)} | ${code(option.name)} | ${type} | ${cell(option.default)} | ${meaning} |`;
}

const groups = [...new Set(listOptions().map((option) => option.group))].map((group) =>
  [
    `## ${group}\n`,
    '| Flag | Key | Type | Default | Meaning |',
    '|---|---|---|---|---|',
    ...listOptions()
      .filter((option) => option.group === group)
      .map(row),
  ].join('\n'),
);

const page = `# Options

<!-- Generated from src/options/table.ts by \`npm run docs\`. -->

Each option is a flag, a key of the config file, and a key of [the API](api.md). A flag beats the config
file. An unknown flag or key is refused with the nearest valid one. \`--list-options\` prints this table.

- The config file is \`cas-test.config.json\`, \`.js\`, \`.mjs\` or \`.ts\` in the root, the \`casTest\` key of
  \`package.json\`, or \`[tool.cas-test]\` in \`pyproject.toml\`, where keys may have dashes. Paths in it are relative to it, and globs to the root. For completion in an editor, set
  \`"$schema": "./node_modules/cas-test/config.schema.json"\`.
- A list (\`strings\`, \`paths\`) takes one string too, and its flag can be repeated. \`-k\` and \`--merge\` take every
  word that follows, so filters go first.
- A package of a workspace may have its own. From the top, its \`include\`, \`doctestInclude\`, \`exclude\`, \`blacklist\`,
  \`timeout\` and tests' \`setup\` hold for its files, and any other key that changes verdicts is refused.
- A \`--no-\` flag sets its key to \`false\`.

${groups.join('\n\n')}
`;

writeFileSync(new URL('../docs/options.md', import.meta.url), page);
writeFileSync(
  new URL('../config.schema.json', import.meta.url),
  `${JSON.stringify(configSchema(), null, 2)}\n`,
);
