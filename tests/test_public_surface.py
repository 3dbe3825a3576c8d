"""What programs may rely on is listed in public_surface.txt.

A released line may gain optional keywords and fields at its end, but must lose nothing.
`python tests/test_public_surface.py` prints the present list.
"""

import inspect
import pkgutil
from importlib import import_module
from pathlib import Path

import typer

import ssimcodec
from ssimcodec.cli._app import build_app


def parameters(function):
    signature = inspect.signature(function)
    bare = [
        each.replace(
            annotation=each.empty, default=each.default if plain(each.default) else Ellipsis
        )
        for each in signature.parameters.values()
    ]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def plain(default):
    return default is inspect.Parameter.empty or " at 0x" not in repr(default)


def describe(name, value):
    if inspect.isfunction(inspect.unwrap(value)):
        yield name + parameters(value)
    elif inspect.isclass(value):
        own = [base for base in value.__mro__[::-1] if base.__module__.startswith("ssimcodec")]
        fields = [field for base in own for field in inspect.get_annotations(base)]
        yield " ".join([f"{name}:", *(field for field in fields if not field.startswith("_"))])
        for base in own:
            for member, content in vars(base).items():
                if not member.startswith("_") and member not in fields:
                    yield from describe(f"{name}.{member}", content)
    else:
        yield name


def commands(name, command):
    yield " ".join([name, *(flag for p in command.params for flag in p.opts + p.secondary_opts)])
    for child, subcommand in getattr(command, "commands", {}).items():
        yield from commands(f"{name} {child}", subcommand)


def surface():
    found = [info.name for info in pkgutil.iter_modules(ssimcodec.__path__)]
    for name in ["ssimcodec", *(f"ssimcodec.{each}" for each in found if each[0] != "_")]:
        module = import_module(name)
        for member in module.__all__:
            yield from describe(f"{name}.{member}", getattr(module, member))
    yield from commands("$ ssimcodec", typer.main.get_command(build_app(None)))


def test_the_public_surface_is_the_listed_one():
    listed = (Path(__file__).parent / "public_surface.txt").read_text(encoding="utf-8")
    assert list(surface()) == listed.splitlines()


if __name__ == "__main__":
    print(*surface(), sep="\n")
