"""
python reworded.py MODE COUNT FILE...
Rewrites COUNT results in the docstrings of the files, and prints the place of each example as JSON.
`reorder` turns a sum round, which keeps its value. `change` alters one of its coefficients or signs.
"""
import ast
import doctest
import json
import random
import sys


def signed_terms(node, text):
    if isinstance(node, ast.BinOp) and isinstance(node.op, (ast.Add, ast.Sub)):
        sign = "+" if isinstance(node.op, ast.Add) else "-"
        operand = ast.get_source_segment(text, node.right)
        is_sum = isinstance(node.right, ast.BinOp) and isinstance(node.right.op, (ast.Add, ast.Sub))
        return [*signed_terms(node.left, text), (sign, f"({operand})" if is_sum else operand)]
    term = ast.get_source_segment(text, node)
    return [("-", term[1:]) if term.startswith("-") else ("+", term)]


def reworded(text, mode, draw):
    """None unless the result is an expression with a sum in it."""
    try:
        nodes = list(ast.walk(ast.parse(text, mode="eval")))
    except SyntaxError:
        return None
    sums = [each for each in nodes if isinstance(each, ast.BinOp) and isinstance(each.op, (ast.Add, ast.Sub))]
    if not sums or "..." in text:
        return None
    terms = signed_terms(sums[0], text)
    if mode == "reorder":
        terms.reverse()
    else:
        # An order term has neither sign nor coefficient: -O(x) is O(x).
        at = draw.choice([index for index, (_, term) in enumerate(terms) if not term.startswith("O(")])
        sign, term = terms[at]
        terms[at] = draw.choice([("+" if sign == "-" else "-", term), (sign, f"3*{term}")])
    written = " ".join(f"{sign} {term}" for sign, term in terms)
    written = written[2:] if written[0] == "+" else f"-{written[2:]}"
    return text[:sums[0].col_offset] + written + text[sums[0].end_col_offset:]


def candidates(file, lines, mode, draw):
    """Results of one line that an example echoes. What `print` shows is text, and has no value."""
    for node in ast.walk(ast.parse("\n".join(lines))):
        if not (isinstance(node, ast.Constant) and isinstance(node.value, str) and ">>>" in node.value):
            continue
        for example in doctest.DocTestParser().get_examples(node.value):
            want = example.want.strip()
            line = node.lineno + example.lineno
            at = line - 1 + example.source.count("\n")
            is_echo = "print" not in example.source and not example.options
            new = is_echo and want.isascii() and reworded(want, mode, draw)
            if new and new != want and lines[at].strip() == want:
                yield {"file": file, "line": line, "at": at, "old": want, "new": new}


def main(mode, count, *files):
    draw = random.Random(1)
    texts = {file: open(file, encoding="utf-8").read().split("\n") for file in files}
    found = [each for file in files for each in candidates(file, texts[file], mode, draw)]
    chosen = draw.sample(found, int(count))
    for each in chosen:
        lines = texts[each["file"]]
        lines[each["at"]] = lines[each["at"]].replace(each["old"], each["new"])
    for file, lines in texts.items():
        with open(file, "w", encoding="utf-8") as output:
            output.write("\n".join(lines))
    print(json.dumps(chosen))


main(*sys.argv[1:])
