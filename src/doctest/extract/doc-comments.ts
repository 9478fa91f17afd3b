/** Finds the doc comments of a JavaScript or TypeScript file that may hold examples. */
import path from 'node:path';
import { CALL_WITH_RESULT, RESULT_COMMENT } from '../claim-comments.js';
import type { DocSource } from '../docstring.js';
import { DocTestSyntaxError } from '../flags.js';
import { STRETCH_CHARS } from '../limits.js';
import { lineCounter, parseScript } from '../syntax.js';
import { commentSections, undecorated } from './comment-sections.js';
import { Namer } from './names.js';

const PROMPT = /^[ \t]*(?:\/\*\*|\*)?[ \t]*>>>/m;
const BLOCK = /@example|examples?(?: usage)?\**:|# examples?|```|~~~/i;
const ABOUT_MODULE = /@(module|file|fileoverview|overview|packageDocumentation)\b/;

function mayHoldExamples(text: string): boolean {
  return PROMPT.test(text) || BLOCK.test(text) || CALL_WITH_RESULT.test(text);
}

/** A quick look that errs towards yes, so that most files need no parse. */
function mayHaveDocstrings(text: string): boolean {
  for (let start = text.indexOf('/**'); start >= 0; ) {
    const end = text.indexOf('*/', start + 2);
    if (end < 0) return false;
    if (mayHoldExamples(text.slice(start, end))) return true;
    start = text.indexOf('/**', end);
  }
  return false;
}

/** The file's syntax, in stretches that end before a doc comment at the top level. */
function* stretchesOf(text: string, lang: 'jsx' | 'ts' | 'tsx') {
  for (let [start, size] = [0, STRETCH_CHARS]; start < text.length; size *= 2) {
    const end = text.indexOf('\n/**', start + size) + 1 || text.length;
    const code = text.slice(start, end);
    const { comments, errors, program } = parseScript(code, { lang, sourceType: 'unambiguous' });
    // After most errors the parser goes on. It gives up on a stretch that was cut inside something.
    const fatal = program.body.length === 0 ? errors[0] : undefined;
    if (fatal && end < text.length) continue;
    yield { offset: start, code, comments, program, fatal };
    [start, size] = [end, STRETCH_CHARS / 2];
  }
}

/** `text` has `\n` line ends. Throws a `DocTestSyntaxError` for a file with examples that does not parse. */
export function* docCommentSources(file: string, text: string): Generator<DocSource> {
  if (!mayHaveDocstrings(text)) return;
  const typescript = /\.[mc]?tsx?$/i.test(file);
  const lang = typescript ? (/x$/i.test(file) ? 'tsx' : 'ts') : 'jsx';
  const moduleName = path.posix.basename(file).replace(/(\.d)?\.\w+$/, '');
  const lineAt = lineCounter(text);
  for (const { offset, code, comments, program, fatal } of stretchesOf(text, lang)) {
    if (fatal) {
      if (!PROMPT.test(text) && !RESULT_COMMENT.test(text)) return;
      const line = lineAt(offset + (fatal.labels[0]?.start ?? 0));
      throw new DocTestSyntaxError('bad-source', line, `the file does not parse: ${fatal.message}`);
    }
    const namer = new Namer(program);
    const docs = comments.filter((comment) => comment.type === 'Block' && comment.value.startsWith('*'));
    for (const [index, { value, start, end }] of docs.entries()) {
      if (!mayHoldExamples(`/*${value}`)) continue;
      const line = lineAt(offset + start);
      const following = code.slice(end, Math.min(docs[index + 1]?.start ?? code.length, end + 200));
      const isFirst = offset === 0 && index === 0 && start < (program.body[0]?.start ?? 0);
      const headsFile = isFirst && /^[ \t]*\n[ \t]*\n/.test(following);
      const standsAlone = headsFile || following.trim() === '' || ABOUT_MODULE.test(value);
      const name = /^[ \t*]*@name +(\S+)/m.exec(value)?.[1] ?? namer.nameAt(end, standsAlone) ?? moduleName;
      const sections = commentSections(undecorated(value), line, typescript);
      yield { name, line, container: 'comment', language: 'js', sections };
    }
  }
}
