"""Writes a small installable plugin package."""

import re
from importlib import resources
from pathlib import Path
from string import Template

from antopt.bench.files import write_atomically
from antopt.core.errors import InputError
from antopt.core.registry import API_VERSION, Registry


def create(registry: Registry, name: str, kind: str) -> list[Path]:
    """The folder NAME, with a working solver or problem that is registered as NAME."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        raise InputError(
            f"{name!r} will not do as a name. Use letters, digits and single hyphens, like my-{kind}."
        )
    if any(name in entries for entries in registry.entries.values()):
        raise InputError(f"The name {name} is taken. See `antopt list`.")
    if Path(name).exists():
        raise InputError(f"{name} exists already. Choose another name, or another folder.")
    # The prefix keeps a plugin from shadowing a module such as `random`, or antopt's own packages.
    module = f"antopt_{kind}_{name.lower().replace('-', '_')}"
    files = {
        "pyproject.toml": "pyproject",
        "README.md": "readme",
        f"{module}.py": kind,
        f"tests/test_{module}.py": f"test_{kind}",
    }
    for file, template in files.items():
        text = (resources.files("antopt.kit") / "templates" / f"{template}.txt").read_text("utf-8")
        others = {"solver": f"-p blank-thinned15 -s {name}", "problem": f"-p {name}"}
        write_atomically(
            Path(name, file),
            Template(text).substitute(
                name=name, module=module, kind=kind, api=API_VERSION, bench=others[kind]
            ),
        )
    return [Path(name, file) for file in files]
