// Pages whose lines say what must become of them: ⟨ok⟩, ⟨wrong⟩ or ⟨unchecked⟩.
const TAG = / ?⟨(\w+)⟩/g;

export function untagged(files) {
  return Object.fromEntries(Object.entries(files).map(([name, text]) => [name, text.replace(TAG, '')]));
}

function grouped(entries) {
  const placesOf = (wanted) =>
    [...new Set(entries.filter(([tag]) => tag === wanted).map(([, place]) => place))].sort();
  return { ok: placesOf('ok'), wrong: placesOf('wrong'), unchecked: placesOf('unchecked') };
}

export function linesByTag(files) {
  return grouped(
    Object.entries(files).flatMap(([name, text]) =>
      text
        .split('\n')
        .flatMap((line, index) => Array.from(line.matchAll(TAG), ([, tag]) => [tag, `${name}:${index + 1}`])),
    ),
  );
}

/** The same, from a JSON report. A statement that fails is wrong, though it states no result. */
export function linesByVerdict({ tests, files }) {
  const compared = tests.flatMap(({ file, examples = [] }) =>
    examples
      .filter(({ code, checked }) => checked || !'.s'.includes(code))
      .map(({ code, line }) => [code === '.' ? 'ok' : 'wrong', `${file}:${line}`]),
  );
  const others = files.flatMap(({ file, unchecked = [] }) =>
    unchecked.map(({ line }) => ['unchecked', `${file}:${line}`]),
  );
  return grouped([...compared, ...others]);
}
