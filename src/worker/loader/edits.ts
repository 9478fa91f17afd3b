/** Changes to a text that leave every line where it is, so that only columns need mapping back. */

/** On `line` of the edited text, from 0: `added` characters from `column` on stand for `removed` ones. */
export type Shift = [line: number, column: number, added: number, removed: number];

interface Edit {
  start: number;
  end: number;
  text: string;
}

const LINE_END = /\r\n?|[\n\u2028\u2029]/g;

export class Edits {
  readonly #edits: Edit[] = [];

  constructor(readonly source: string) {}

  /** `text` has no line end. Texts at one place appear in the order given, before what replaces a range there. */
  insert(at: number, text: string): void {
    this.#edits.push({ start: at, end: at, text });
  }

  replace(start: number, end: number, text: string): void {
    this.#edits.push({ start, end, text });
  }

  apply(): { code: string; shifts: Shift[] } {
    const { source } = this;
    const shifts: Shift[] = [];
    const lineEnds = source.matchAll(LINE_END);
    let lineEnd = lineEnds.next().value;
    let [code, done, line, lineStart, moved] = ['', 0, 0, 0, 0];
    for (const { start, end, text } of this.#edits.sort((a, b) => a.start - b.start || a.end - b.end)) {
      for (; lineEnd && lineEnd.index < start; lineEnd = lineEnds.next().value)
        [line, lineStart, moved] = [line + 1, lineEnd.index + lineEnd[0].length, 0];
      const firstLineEnd = Math.min(end, lineEnd?.index ?? end);
      const laterLines = source.slice(firstLineEnd, end).replace(/./g, ' ');
      code += source.slice(done, start) + text + laterLines;
      shifts.push([line, start - lineStart + moved, text.length, firstLineEnd - start]);
      moved += text.length - (firstLineEnd - start);
      done = end;
    }
    return { code: code + source.slice(done), shifts };
  }
}

/** Where a column of the edited text was before. `shifts` are those of its line. */
export function columnBefore(shifts: Shift[], column: number): number {
  let moved = 0;
  for (const [, start, added, removed] of shifts) {
    if (column < start) break;
    // V8 places the call `(0, a.f)(x)` just after the callee, and `f(x)` at its start.
    if (column <= start + added) return start - moved;
    moved += added - removed;
  }
  return column - moved;
}

/** Where a column of the source is in the edited text. `shifts` are those of its line. */
export function columnAfter(shifts: Shift[], column: number): number {
  let moved = 0;
  for (const [, start, added, removed] of shifts) {
    if (column + moved < start + removed) return Math.min(column + moved, start);
    moved += added - removed;
  }
  return column + moved;
}
