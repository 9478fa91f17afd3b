/** Finds the doc comments of a JavaScript or TypeScript file that may hold examples. */
import path from 'node:path';
import type { DocSource } from '../docstring.js';
import { DocTestSyntaxError } from '../flags.js';
import { RESULT_COMMENT } from '../result-comments.js';
import { countLineBreaks, parseScript } from '../syntax.js';
import { commentSections, undecorated } from './comment-sections.js';
import { Namer } from './names.js';

const PROMPT = /^[ \t]*(?:\/\*\*|\*)?[ \t]*>>>/m;
const BLOCK = /@example|examples?(?: usage)?\**:|# examples?|```|~~~/i;
const ABOUT_MODULE = /@(module|file|fileoverview|overview|packageDocumentation)\b/;

function mayHoldExamples(text: string): boolean {
  return PROMPT.test(text) || BLOCK.test(text);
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

/** `text` has `\n` line ends. Throws a `DocTestSyntaxError` for a file with examples that does not parse. */
export function docCommentSources(file: string, text: string): DocSource[] {
  if (!mayHaveDocstrings(text)) return [];
  const typescript = /\.[mc]?tsx?$/i.test(file);
  const lang = typescript ? (/x$/i.test(file) ? 'tsx' : 'ts') : 'jsx';
  const { comments, errors, program } = parseScript(text, { lang, sourceType: 'unambiguous' });
  // After most errors the parser goes on. When it gives up, the comments further down are missing.
  if (errors[0] && program.body.length === 0) {
    if (!PROMPT.test(text) && !RESULT_COMMENT.test(text)) return [];
    const line = 1 + countLineBreaks(text, 0, errors[0].labels[0]?.start ?? 0);
    throw new DocTestSyntaxError('bad-source', line, `the file does not parse: ${errors[0].message}`);
  }
  const namer = new Namer(program);
  const moduleName = path.posix.basename(file).replace(/(\.d)?\.\w+$/, '');
  const docs = comments.filter((comment) => comment.type === 'Block' && comment.value.startsWith('*'));
  const sources: DocSource[] = [];
  let [place, line] = [0, 1];
  for (const [index, { value, start, end }] of docs.entries()) {
    if (!mayHoldExamples(`/*${value}`)) continue;
    line += countLineBreaks(text, place, start);
    place = start;
    const following = text.slice(end, Math.min(docs[index + 1]?.start ?? text.length, end + 200));
    const headsFile =
      index === 0 && start < (program.body[0]?.start ?? 0) && /^[ \t]*\n[ \t]*\n/.test(following);
    const standsAlone = headsFile || following.trim() === '' || ABOUT_MODULE.test(value);
    const name = /^[ \t*]*@name +(\S+)/m.exec(value)?.[1] ?? namer.nameAt(end, standsAlone) ?? moduleName;
    const sections = commentSections(undecorated(value), line, typescript);
    sources.push({ name, line, container: 'comment', language: 'js', sections });
  }
  return sources;
}
