/**
 * Writes inline snapshots into source files. Jest's writer needs Babel, and can be called only once
 * a file is over, which would lose what was recorded before a test hung.
 */
import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import type { CallExpression } from 'oxc-parser';
import { decode, type Encoding, encode, encodingOf, writeAtomically } from '../../../support/files.js';

const MAX_INDENT = 200;

interface Edit {
  start: number;
  end: number;
  text: string;
}

/** A file as it was loaded, which is what the positions in stacks refer to. */
interface Draft {
  text: string;
  encoding: Encoding;
  lineStarts: number[];
  lineEnd: string;
  /** By the offset of the matcher's name. */
  calls: Map<number, CallExpression>;
  edits: Map<CallExpression, Edit>;
  /** When someone, we included, last changed the file as far as we know. */
  modifiedMs: number;
  unsaved: boolean;
}

function openDraft(file: string): Draft {
  const oxc: typeof import('oxc-parser') = createRequire(import.meta.url)('oxc-parser');
  const bytes = readFileSync(file);
  const text = decode(bytes);
  const calls = new Map<number, CallExpression>();
  // Babel lets a JavaScript file hold JSX and Flow's types, most of which read as TypeScript's.
  new oxc.Visitor({
    CallExpression(call) {
      const { callee } = call;
      if (callee.type === 'MemberExpression' && callee.property.type === 'Identifier') {
        if (callee.property.name.endsWith('InlineSnapshot')) calls.set(callee.property.start, call);
      }
    },
  }).visit(oxc.parseSync(file, text, /\.[cm]?js$/.test(file) ? { lang: 'tsx' } : {}).program);
  const lineStarts = [
    0,
    ...Array.from(text.matchAll(/\r\n?|[\n\u2028\u2029]/g), (end) => end.index + end[0].length),
  ];
  const { mtimeMs } = statSync(file);
  return {
    text,
    encoding: encodingOf(bytes),
    lineStarts,
    lineEnd: text.includes('\r\n') ? '\r\n' : '\n',
    calls,
    edits: new Map(),
    modifiedMs: mtimeMs,
    unsaved: false,
  };
}

/** A snapshot of several lines is indented one step from the line of its matcher, as Prettier has it. */
function literalOf(snapshot: string, indent: string, lineEnd: string): string {
  const lines = snapshot.replace(/[`\\]|\$\{/g, '\\$&').split('\n');
  const step = indent.startsWith('\t') ? '\t' : '  ';
  // Jest takes the first line's indentation for the one that was added, so it must have none itself.
  if (lines.length === 1 || /^\s/.test(lines[1] || ' ')) return `\`${lines.join(lineEnd)}\``;
  const inner = lines.slice(1, -1).map((line) => line && indent + step + line);
  return `\`${['', ...inner, indent].join(lineEnd)}\``;
}

function editOf(call: CallExpression, nameStart: number, source: string, literal: string): Edit {
  const last = call.arguments.at(-1);
  if (!last) return { start: source.indexOf('(', nameStart) + 1, end: call.end - 1, text: literal };
  if (last.type === 'TemplateLiteral' || last.type === 'Literal')
    return { start: last.start, end: last.end, text: literal };
  if (last.type === 'ObjectExpression') return { start: last.end, end: last.end, text: `, ${literal}` };
  throw new Error('This inline snapshot is not written as a literal, so it has to be updated by hand.');
}

export class InlineSnapshots {
  readonly #drafts = new Map<string, Draft>();

  /** `stack` is that of the matcher's call. `loaded` is the test file, as it was found. */
  set(stack: string, snapshot: string, loaded: { file: string; modifiedMs: number }): void {
    const frames = stack.matchAll(/^\s+at (?:.*? \()??((?:file:|\/|\w:\\).*):(\d+):(\d+)\)?$/gm);
    for (const [, place = '', line, column] of frames) {
      if (place === import.meta.url || /[\\/]node_modules[\\/]/.test(place)) continue;
      const file = place.startsWith('file:') ? fileURLToPath(place) : place;
      const draft = this.#drafts.get(file) ?? openDraft(file);
      if (!this.#drafts.has(file) && file === loaded.file && draft.modifiedMs !== loaded.modifiedMs)
        throw changedError(file);
      this.#drafts.set(file, draft);
      const lineStart = draft.lineStarts[Number(line) - 1] ?? 0;
      const offset = lineStart + Number(column) - 1;
      // Node counts a byte order mark as a column of a CommonJS file's first line.
      const call = draft.calls.get(offset) ?? (line === '1' ? draft.calls.get(offset - 1) : undefined);
      if (!call) continue;
      const [indent = ''] =
        /^[ \t]*/.exec(draft.text.slice(lineStart, Math.min(offset, lineStart + MAX_INDENT))) ?? [];
      const literal = literalOf(snapshot, indent, draft.lineEnd);
      const edit = editOf(call, offset, draft.text, literal);
      if ((draft.edits.get(call) ?? edit).text !== edit.text) {
        throw new Error('One inline snapshot was given different values: in a loop, use toMatchSnapshot.');
      }
      draft.edits.set(call, edit);
      draft.unsaved = true;
      return;
    }
    throw new Error('The inline snapshot cannot be written: no call of its matcher was found in the stack.');
  }

  save(): void {
    for (const [file, draft] of this.#drafts) {
      if (!draft.unsaved) continue;
      draft.unsaved = false;
      if (statSync(file).mtimeMs !== draft.modifiedMs) throw changedError(file);
      const edits = [...draft.edits.values()].sort((a, b) => a.start - b.start);
      const pieces = edits.map(({ start, text }, at) => draft.text.slice(edits[at - 1]?.end, start) + text);
      writeAtomically(file, encode(pieces.join('') + draft.text.slice(edits.at(-1)?.end), draft.encoding));
      draft.modifiedMs = statSync(file).mtimeMs;
    }
  }
}

function changedError(file: string): Error {
  return new Error(`${file} changed while it ran, so its inline snapshots were not written: run it again.`);
}
