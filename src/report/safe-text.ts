/** Users' text stays text: it cannot move a cursor, change a colour or give a CI system a command. */

// biome-ignore-start lint/suspicious/noControlCharactersInRegex: control characters are the subject
const COLOR_CODES = /\x1b\[[\d;:]*m/g;
/** Control characters but tab and line feed, marks that reorder a line, and what XML forbids. */
const UNPRINTABLE = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufffe\uffff\p{Surrogate}]/gu;
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: control characters are the subject

function spelledOut(character: string): string {
  if (character === '\r') return '\\r';
  const code = character.charCodeAt(0);
  return code < 0x100 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16)}`;
}

/** For text in which every character matters: all that cannot be printed is spelled out. */
export function spellOut(text: string): string {
  return text.replace(UNPRINTABLE, spelledOut);
}

/** For messages and output, where colour codes and CRLF are only noise. */
export function printable(text: string): string {
  return spellOut(text.replace(COLOR_CODES, '').replaceAll('\r\n', '\n'));
}

/** For titles and paths. */
export function oneLine(text: string): string {
  return spellOut(text).replaceAll('\n', '\\n').replaceAll('\t', '\\t');
}

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** For XML and HTML, between tags or in double quotes. */
export function escaped(text: string): string {
  return text.replace(/[&<>"]/g, (character) => ENTITIES[character] as string);
}

/** GitHub obeys `::` at the start of a line and `##[` anywhere, and Azure `##vso[` anywhere. */
const COMMAND_MARK = /:(?<=^\s*::)|\[(?<=##(?:vso)?\[)/gim;

/** Breaks each workflow command with a backslash. `before` is what the line already holds. */
export function withoutCommands(text: string, before = ''): string {
  return (before + text)
    .replace(COMMAND_MARK, (mark, at: number) => (at < before.length ? mark : `\\${mark}`))
    .slice(before.length);
}

/** A command whose quoted words hold a workflow command, broken in a way that leaves the words as they are. */
export function runnable(command: string): string {
  return process.platform === 'win32' ? command : command.replace(/(?<=##(?:vso)?)\[/gi, "''[");
}
