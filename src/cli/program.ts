/** The commander program of either command, built from the table of options. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { CommanderError as ParseError } from 'commander';
import type { RunKind } from '../model/results.js';
import { type OptionSpec, specsOf, type UserOptions } from '../options/table.js';
import { checkValue, commandOf, flagOf, isList } from '../options/validate.js';
import { UsageError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';

// As an ES module it is a wrapper that takes longer to load than commander itself.
const { Command, CommanderError, Option }: typeof import('commander') = createRequire(import.meta.url)(
  'commander',
);

const SUMMARY: Record<RunKind, string> = {
  test: 'Runs the tests of a JavaScript, TypeScript or Python project.',
  doctest: 'Checks the examples in doc comments, docstrings and text files.',
};

const EXAMPLES: Record<RunKind, [words: string, meaning: string][]> = {
  test: [
    ['', "every test, with the config of the project's own runner"],
    ['core -k factor', 'tests named "factor" in files whose path has "core"'],
    ['--verify', "compare each verdict with the project's own runner"],
    ['--changed', 'only the files that an edit can have affected'],
    ['--split 1/2 --json 1.json', 'the first half by recorded time, to --merge later'],
  ],
  doctest: [
    ['', 'every example in doc comments and text files'],
    ['polynomial', 'those in files whose path has "polynomial"'],
    ['README.md -v', 'one page, and each result that is not checked'],
    ['--compare value', 'let x + 1 pass for 1 + x'],
    ['--fix', 'rewrite wrong results in place'],
  ],
};

function examplesText(kind: RunKind): string {
  const width = Math.max(...EXAMPLES[kind].map(([words]) => words.length));
  const lines = EXAMPLES[kind].map(
    ([words, meaning]) => `  ${commandOf(kind)} ${words.padEnd(width)}  ${meaning}`,
  );
  return `Examples:\n${lines.join('\n')}\n`;
}

function helpOf(spec: OptionSpec): string {
  const turnsOff = spec.type === 'boolean' && spec.default === true;
  const fallback = spec.defaultText ?? (spec.type === 'boolean' ? undefined : spec.default);
  const notes = [spec.choices?.join(', '), fallback === undefined ? '' : `default: ${fallback}`].filter(
    Boolean,
  );
  return `${turnsOff ? 'turn off: ' : ''}${spec.meaning}${notes.length > 0 ? ` (${notes.join('; ')})` : ''}`;
}

function parserOf(spec: OptionSpec): (text: string, before: unknown) => unknown {
  return (text, before) => {
    const isNumeric =
      (spec.type === 'integer' || spec.type === 'number') &&
      text.trim() !== '' &&
      !Number.isNaN(Number(text));
    const value = isNumeric ? Number(text) : text;
    checkValue(flagOf(spec), spec, value);
    return isList(spec) ? [...((before as string[] | undefined) ?? []), value] : value;
  };
}

function usageErrorOf(error: ParseError, kind: RunKind): UsageError {
  const message = error.message.replace(/^error: /, '');
  const unknown = error.code === 'commander.unknownOption' && /'([^=']*)/.exec(message)?.[1];
  if (!unknown) return new UsageError(message, { hint: `see ${commandOf(kind)} --help` });
  const owner = specsOf().find(([, spec]) => spec.flags.split(/[ ,]+/).includes(unknown))?.[1].only;
  const hint = owner
    ? `it is an option of ${commandOf(owner)}`
    : didYouMean(
        unknown,
        specsOf(kind).map(([, spec]) => flagOf(spec)),
      );
  return new UsageError(message, { hint });
}

/** Returns undefined once `--help` or `--version` has been answered. */
export function parseCommandLine(
  kind: RunKind,
  argv: readonly string[],
): { filters: string[]; given: UserOptions } | undefined {
  const program = new Command(commandOf(kind))
    .description(SUMMARY[kind])
    .argument('[filters...]', 'parts of paths, globs of base names, or file::name')
    .version(JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')).version)
    .addHelpText('before', examplesText(kind))
    .showSuggestionAfterError(false)
    .configureOutput({ outputError: () => {} })
    .exitOverride();
  for (const [, spec] of specsOf(kind)) {
    const option = new Option(spec.flags, helpOf(spec)).helpGroup(`${spec.group}:`);
    program.addOption(spec.type === 'boolean' ? option : option.argParser(parserOf(spec)));
  }
  const dashes = argv.indexOf('--');
  const passedOn = dashes < 0 ? -1 : argv.findIndex((word, at) => at > dashes && word.startsWith('-'));
  try {
    program.parse(passedOn < 0 ? argv : argv.slice(0, passedOn), { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return undefined;
    throw usageErrorOf(error, kind);
  }
  // Only what was typed: a default of commander's must not beat the config file.
  const typed = Object.entries(program.opts()).filter(
    ([name]) => program.getOptionValueSource(name) === 'cli',
  );
  const given: UserOptions = Object.fromEntries(typed);
  if (passedOn >= 0) given.runnerArgs = [...(given.runnerArgs ?? []), ...argv.slice(passedOn)];
  return { filters: program.args, given };
}
