"""What a plugin's results depend on: its own code, and the installed libraries that this imports."""

import ast
import contextlib
import functools
import hashlib
import importlib.util
import site
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

OWN_PACKAGES = {"antopt", "antopt_problems", "antopt_solvers"}


@dataclass(frozen=True)
class Provenance:
    code_hash: str
    versions: dict[str, str]


def provenance(modules: Iterable[str]) -> Provenance:
    """Of the modules' packages, and of all that they import from outside the installed libraries."""
    names = {name.partition(".")[0] for name in modules}
    waiting, seen, codes, versions = [*names], set(OWN_PACKAGES), [], dict[str, str]()
    while waiting:
        if (name := waiting.pop()) in seen or (name in sys.stdlib_module_names and name not in names):
            continue
        seen.add(name)
        files = _sources(name)
        if name not in names and all(map(is_installed, files[:1])):
            versions |= {each: metadata.version(each) for each in _distributions().get(name, [])}
            continue
        for file in files:
            code, imported = _read(file.read_bytes())
            codes.append(code)
            waiting += imported
    return Provenance(hashlib.sha256(" ".join(sorted(codes)).encode()).hexdigest()[:16], versions)


def _sources(name: str) -> list[Path]:
    """The Python files of a top-level module or package."""
    with contextlib.suppress(ImportError, ValueError):
        if spec := importlib.util.find_spec(name):
            folders = [Path(each) for each in spec.submodule_search_locations or []]
            files = [file for folder in folders for file in folder.rglob("*.py")] or [Path(spec.origin or "")]
            return [file for file in files if file.is_file()]
    return []


def is_installed(file: Path) -> bool:
    return any(
        file.is_relative_to(folder) for folder in [*site.getsitepackages(), site.getusersitepackages()]
    )


_distributions = functools.cache(metadata.packages_distributions)


@functools.lru_cache(maxsize=4096)
def _read(source: bytes) -> tuple[str, list[str]]:
    """A hash that comments and layout do not change, and the top-level names of all that is imported."""
    imported: list[str] = []
    with contextlib.suppress(SyntaxError, ValueError):  # a compiled module counts by its bytes
        for node in ast.walk(tree := ast.parse(source)):
            if isinstance(node, ast.Import):
                imported += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                imported.append(node.module)
        source = ast.unparse(tree).encode()
    return hashlib.sha256(source).hexdigest(), [name.partition(".")[0] for name in imported]
