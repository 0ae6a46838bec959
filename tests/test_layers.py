"""Data flow one way through the library, and it knows no species."""

import ast
import re
import subprocess
import sys

import stockpaper

LAYERS = [
    {"errors", "files"},
    {"inputs"},
    {"population"},
    {"assessment"},
    {"advice", "indicators"},
    {"analyses"},
    {"display"},
    {"publishing"},
    {"cli"},
    {"__init__", "__main__"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}
COMPUTING = {"population", "assessment", "advice", "indicators"}


def modules(root):
    library = root / "lib/stockpaper"
    for path in library.rglob("*.py"):
        layer = path.relative_to(library).parts[0].removesuffix(".py")
        yield path, layer, ast.parse(path.read_text(encoding="utf-8"))


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_no_import_points_back_up(root):
    for path, layer, tree in modules(root):
        for package, *inside in imports(tree):
            if package == "stockpaper" and inside and inside[0] != layer:
                assert RANK[inside[0]] < RANK[layer], f"{path} imports {inside[0]}"
                if layer == "publishing":
                    assert inside[0] in ("errors", "files", "display"), f"{path} knows fish"


def test_computing_reads_no_file_and_draws_nothing(root):
    for path, layer, tree in modules(root):
        if layer in COMPUTING:
            assert "matplotlib" not in {names[0] for names in imports(tree)}, path
            calls = [
                ast.unparse(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)
            ]
            assert not [call for call in calls if re.search(r"\b(open|load|read_\w+)$", call)], path


def test_the_library_names_no_species(root):
    for path, _, tree in modules(root):
        assert not re.search("mako|snapper", ast.unparse(tree), re.IGNORECASE), path


def test_help_loads_nothing_heavy():
    code = (
        "import sys, stockpaper.cli as c; c._parser(); print(*{'jax', 'pandas', 'sphinx'} "
        "& set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_every_public_name_loads():
    assert all(getattr(stockpaper, name) for name in stockpaper.__all__)
