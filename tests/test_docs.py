"""The `python` and `sh` examples of each page run in order, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from PIL import Image

ROOT = Path(__file__).parent.parent
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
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
