"""Lists a version's public names, with the arguments of each function and method."""

import ast
import json
from importlib.metadata import version
from pathlib import Path


def public_names(checkout):
    found = {}
    for package in ("portal", "factors", "audits"):
        for path in sorted((checkout / package).rglob("*.py")):
            parts = path.relative_to(checkout).with_suffix("").parts
            is_script = parts[-1] in ("__main__", "reaper", "settings", "wsgi")
            is_private = any(part.startswith("_") for part in parts if part != "__init__")
            if "migrations" not in parts and not is_script and not is_private:
                module = ".".join(parts).removesuffix(".__init__")
                found[module] = " ".join(_names(ast.parse(path.read_text()).body))
    return found


def _names(body, owner=""):
    for node in body:
        if isinstance(node, ast.Assign) and not owner:
            named = (n.id for t in node.targets for n in ast.walk(t) if isinstance(n, ast.Name))
            yield from (name for name in named if not name.startswith("_"))
        elif isinstance(node, ast.ClassDef) and not owner and not node.name.startswith("_"):
            yield node.name
            yield from _names(node.body, f"{node.name}.")
        elif isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
            arguments = node.args.posonlyargs + node.args.args + node.args.kwonlyargs
            given = ",".join(argument.arg for argument in arguments)
            is_plain = not node.decorator_list or "atomic" in ast.unparse(node.decorator_list[0])
            yield f"{owner}{node.name}" + f"({given})" * is_plain


def write(checkout, released=None):
    target = Path(__file__).with_name(f"{released or version('pvu-portal')}-names.json")
    target.write_text(json.dumps(public_names(checkout), indent=1) + "\n")
