"""The examples of each page and docstring run, in order, and the pages' links lead somewhere."""

import doctest
import re
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import ssimcodec

ROOT = Path(__file__).parent.parent
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
MODULES_WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "ssimcodec").rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
EXAMPLE = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SAVED = re.compile(r"# (\w+\.py)\n")  # a block that the reader is to save under this name


@pytest.fixture
def workshop(tmp_path, corpus, monkeypatch):
    """The files that the examples name, kept small."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr("ssimcodec._util.executors.available_cores", lambda: 1)  # no pools to start
    photo = Image.open(corpus / "coffee.png").resize((144, 96), Image.Resampling.LANCZOS)
    for name in ("photo.png", "photos/a.png", "corpus/coffee.png"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        photo.save(tmp_path / name)
    shutil.copy(corpus / "rocket.jpg", tmp_path / "corpus")


def run_pipeline(cli, line):
    piped = b""
    command, _, destination = line.partition(" > ")
    for part in command.split(" | "):
        program, *arguments = shlex.split(part, comments=True)
        if program == "cat":
            piped = Path(*arguments).read_bytes()
            continue
        assert program == "ssimcodec", f"mark this block as bash, so that it is not run: {line}"
        result = cli(*arguments, stdin=piped)
        assert result.status == 0, f"{line}\n{result.err}"
        piped = result.data
    assert piped or not destination


@pytest.mark.usefixtures("workshop")
@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if EXAMPLE.search(text)])
def test_the_examples_run(page, cli):
    namespace = {"__name__": "example"}
    for language, code in EXAMPLE.findall(PAGES[page]):
        if file := SAVED.match(code):
            Path(file[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page, "exec"), namespace)
        else:
            for line in code.splitlines():
                run_pipeline(cli, line)


@pytest.mark.parametrize("name", MODULES_WITH_EXAMPLES)
def test_the_docstrings_examples_give_what_they_show(name, tmp_path, corpus, monkeypatch):
    """They may use the corpus, photo.png, and the bytes of a .ssc file as `data`."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(corpus, "corpus")
    shutil.copy(corpus / "coffee.png", "photo.png")
    data = (ROOT / "tests/golden/wavelet-photo.ssc").read_bytes()
    usual = {"np": np, "Image": Image, "ssimcodec": ssimcodec, "data": data}
    usual |= {public: getattr(ssimcodec, public) for public in ssimcodec.__all__}
    result = doctest.testmod(import_module(name), extraglobs=usual, optionflags=doctest.ELLIPSIS)
    assert result.attempted
    assert not result.failed


def anchors(text):
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_links_lead_somewhere():
    broken = []
    for page, text in PAGES.items():
        for name, anchor in re.findall(r"\]\((?!http)([\w./-]*)(?:#([\w-]+))?\)", text):
            path = (ROOT / page).parent / name if name else ROOT / page
            if not path.exists() or (anchor and anchor not in anchors(path.read_text("utf-8"))):
                broken.append((page, name, anchor))
    assert broken == []
