/** What the words behind a fence, or in a `code-block` directive, say about the block. */
import type { Section } from '../docstring.js';

const JAVASCRIPT = /^(js|javascript|[mc]js|jsx|node|nodejs)$/;
const TYPESCRIPT = /^(ts|typescript|[mc]ts|tsx)$/;
const PYTHON = /^(py|python)3?$|^pycon$/;
/** Names for a session or for text, which may hold prompts in the file's own language. */
const NO_LANGUAGE = /^(|doctest|repl|text|txt|plain|plaintext|none|default|console|\{.*)$/;

export type CodeInfo = Pick<
  Section,
  'language' | 'typescript' | 'isCode' | 'mark' | 'tentative' | 'isUnnamed'
>;

function infoOf(name: string, words: string[]): CodeInfo | undefined {
  const has = (...marks: string[]) => words.some((word) => marks.includes(word));
  const mark = has('skip', 'no-doctest') ? 'skip' : has('run', 'doctest') ? 'run' : undefined;
  if (JAVASCRIPT.test(name)) return { language: 'js', isCode: true, mark };
  if (TYPESCRIPT.test(name)) return { language: 'js', typescript: true, isCode: true, mark };
  if (PYTHON.test(name)) return { language: 'python', isCode: true, mark };
  return NO_LANGUAGE.test(name) ? { mark, isUnnamed: name === '' } : undefined;
}

/** Undefined for a block in some other language, such as `sh` or `diff`. */
export function readCodeInfo(info: string): CodeInfo | undefined {
  const text = info.trim().toLowerCase();
  const [name = '', ...words] = text.split(/[\s,]+/);
  const plain = infoOf(name, words);
  if (plain?.language) return plain;
  // Site generators put options on the name, as in `js{1,3}`, `js:line-numbers` and `{.js title="x"}`.
  const [bareName = '', ...options] = text.replace(/^\{(?:code(?:-block)?\})?\s*\.?/, '').split(/[^\w+#-]+/);
  const dressed = infoOf(bareName.replace(/^(es\d+|ecmascript)$/, 'js'), options);
  return dressed?.language === 'js' ? { ...dressed, tentative: true } : plain;
}
