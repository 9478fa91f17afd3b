"""-E: rewrites `assert a == b` so that its failure shows the operands."""
import ast

from ...outcomes import Comparison, bounded

#: The global through which rewritten code calls `explain`. No source can spell it.
EXPLAIN = "@explain"

_SIGNS = {
    ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=",
    ast.Is: "is", ast.IsNot: "is not", ast.In: "in", ast.NotIn: "not in",
}


def _show(value: object) -> str:
    try:
        return bounded(repr(value))
    except Exception as error:
        return f"<{type(value).__name__} whose repr() raised {type(error).__name__}>"


def explain(signs: tuple[str, ...], operands: tuple[object, ...], *own_message: object) -> str:
    # An operand that a chain of comparisons never reached still holds this function.
    shown = [_show(operand) for operand in operands if operand is not explain]
    lines = [*map(str, own_message or [""]), shown[0], *map(" ".join, zip(signs, shown[1:]))]
    if signs != ("==",):
        return "\n".join(lines)
    message = Comparison("\n".join(lines))
    message.actual, message.expected = shown
    return message


class _Rewriter(ast.NodeTransformer):
    def visit_Assert(self, node: ast.Assert) -> list[ast.stmt]:
        test = node.test
        if not isinstance(test, ast.Compare):
            return [node]
        names = [f"@{place}" for place in range(len(test.ops) + 1)]
        # Each operand is stored where it stands, so order and short-circuiting stay as written.
        stored: list[ast.expr] = [
            ast.NamedExpr(ast.Name(name, ast.Store()), operand)
            for name, operand in zip(names, [test.left, *test.comparators])
        ]
        test.left, test.comparators = stored[0], stored[1:]
        signs: ast.expr = ast.Constant(tuple(_SIGNS[type(op)] for op in test.ops))
        operands = ast.Tuple([ast.Name(name, ast.Load()) for name in names], ast.Load())
        own_message = [node.msg] if node.msg else []
        node.msg = ast.Call(ast.Name(EXPLAIN, ast.Load()), [signs, operands, *own_message], [])
        clear = ast.Assign([ast.Name(name, ast.Store()) for name in names], ast.Name(EXPLAIN, ast.Load()))
        # Clearing again lets go of the operands, which a test of lifetimes would notice.
        return [ast.copy_location(clear, node), node, clear]


def with_operands(source: bytes, path: str) -> ast.Module:
    # Unlike ast.parse, compile adds no frame to a SyntaxError's stack.
    parsed = compile(source, path, "exec", ast.PyCF_ONLY_AST, dont_inherit=True)
    tree: ast.Module = ast.fix_missing_locations(_Rewriter().visit(parsed))
    return tree
