"""Writes a small installable plugin package."""

import re
from importlib import resources
from pathlib import Path
from string import Template

from antopt.core.errors import InputError
from antopt.core.registry import Registry
from antopt.core.stored import write_atomically

NEEDS_API = {"solver": 1, "problem": 1, "measure": 2}


def create(registry: Registry, name: str, kind: str) -> list[Path]:
    """The folder NAME, with a working solver, problem or measure that is registered as NAME."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        raise InputError(
            f"{name!r} will not do as a name. Use letters, digits and single hyphens, like my-{kind}."
        )
    if any(
        name in entries
        for own, entries in registry.entries.items()
        if own in (kind, "problem", "solver", "suite", "paper")
    ):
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
    files |= {"array.toml": "array"} if kind == "measure" else {}
    tries = {
        "solver": f"bench -p blank-thinned15 -s {name}",
        "problem": f"bench -p {name}",
        "measure": "solve array.toml",
    }
    for file, template in files.items():
        text = (resources.files("antopt.kit") / "templates" / f"{template}.txt").read_text("utf-8")
        write_atomically(
            Path(name, file),
            Template(text).substitute(
                name=name, module=module, kind=kind, api=NEEDS_API[kind], command=tries[kind]
            ),
        )
    return [Path(name, file) for file in files]
