"""Lists the public names of a release: `python -m tests.released_names CHECKOUT`.

Each line is a name and, for what can be called, its parameters; `=` marks an optional one.
A release's lines are added to tests/analysis/released_names.txt, and none is ever removed.
"""

import ast
import re
import sys
from pathlib import Path


def names_in(checkout):
    for path in sorted(Path(checkout, "analysis").rglob("*.py")):
        parts = path.relative_to(checkout).with_suffix("").parts
        module = ".".join(parts).removesuffix(".__init__")
        yield from _names(ast.parse(path.read_bytes()).body, f"{module}:")


def _names(body, prefix):
    for node in body:
        if isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = [each.id for t in targets for each in ast.walk(t) if isinstance(each, ast.Name)]
            exported = ast.literal_eval(node.value) if names == ["__all__"] else names
            yield from (prefix + name for name in exported if not name.startswith("_"))
        elif isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
            yield prefix + node.name + _fields(node)
            yield from _names(node.body, f"{prefix}{node.name}.")
        elif isinstance(node, ast.FunctionDef) and not re.match("_(?!_init__)", node.name):
            is_property = any("property" in ast.unparse(each) for each in node.decorator_list)
            yield prefix + node.name + ("" if is_property else _parameters(node.args))


def _fields(node):
    if node.bases or not any("dataclass" in ast.unparse(each) for each in node.decorator_list):
        return ""
    fields = (each for each in node.body if isinstance(each, ast.AnnAssign))
    given = (f for f in fields if not any(w in ast.unparse(f) for w in ("ClassVar", "init=False")))
    return f"({','.join(f.target.id + '=' * bool(f.value) for f in given)})"


def _parameters(args):
    positional = [*args.posonlyargs, *args.args]
    required = len(positional) - len(args.defaults)
    words = [each.arg + "=" * (place >= required) for place, each in enumerate(positional)]
    named = zip(args.kwonlyargs, args.kw_defaults, strict=True)
    words += ["*"] * bool(args.kwonlyargs) + [each.arg + "=" * bool(d) for each, d in named]
    return f"({','.join(word for word in words if word not in ('self', 'cls'))})"


if __name__ == "__main__":
    print(*dict.fromkeys(names_in(sys.argv[1])), sep="\n")
