/** The table as users read it: `listOptions()`, `--list-options`, and the config file's JSON Schema. */
import type { RunKind } from '../model/results.js';
import { type OptionName, type OptionSpec, type OptionType, specsOf } from './table.js';
import { commandOf, isList } from './validate.js';

export interface OptionInfo {
  /** The key in the config file and in the API. */
  name: OptionName;
  flags: string;
  group: string;
  type: OptionType;
  choices?: readonly string[];
  /** The default value, or a description of one that is worked out at run time. */
  default: boolean | number | string;
  meaning: string;
  commands: string[];
  inConfig: boolean;
}

/** Every option of one command, or of both. */
export function listOptions(kind?: RunKind): OptionInfo[] {
  return specsOf(kind).map(([name, spec]) => ({
    name,
    flags: spec.flags,
    group: spec.group,
    type: spec.type,
    ...(spec.choices && { choices: spec.choices }),
    default: spec.default ?? spec.defaultText ?? 'none',
    meaning: spec.meaning,
    commands: (spec.only ? [spec.only] : (['test', 'doctest'] as const)).map(commandOf),
    inConfig: !spec.notInConfig,
  }));
}

export function optionsAsText(kind: RunKind): string {
  return listOptions(kind)
    .map((option) => {
      const type = option.choices?.join(' | ') ?? option.type;
      return `${option.name}  (${option.flags})\n    type: ${type}; default: ${option.default}\n    ${option.meaning}\n`;
    })
    .join('');
}

function schemaOfValue(spec: OptionSpec): object {
  const text = { type: 'string', minLength: 1 };
  if (isList(spec)) return { anyOf: [text, { type: 'array', items: text }] };
  if (spec.choices) return { enum: spec.choices };
  return spec.type === 'path' || spec.type === 'string'
    ? text
    : { type: spec.type, minimum: spec.min, maximum: spec.max };
}

export function configSchema(): object {
  const properties = specsOf()
    .filter(([, spec]) => !spec.notInConfig)
    .map(([name, spec]) => [
      name,
      { description: spec.meaning, ...schemaOfValue(spec), default: spec.default },
    ]);
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'cas-test configuration',
    type: 'object',
    additionalProperties: false,
    properties: { $schema: { type: 'string' }, ...Object.fromEntries(properties) },
  };
}
