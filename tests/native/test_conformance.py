"""The checker that other processors and systems are held to can pass, and can fail."""

import json
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
NAMES = ("wavelet-rgba-16.ssc", "reversible-gray-8.ssc", "classic-gray-8.ssc", "dct-gray-8.ssc")


@pytest.fixture
def check(build, start_python, tmp_path):
    def run_checker(*arguments, spoil=False):
        golden = ROOT / "tests" / "golden"
        released = json.loads((golden / "manifest.json").read_text())["streams"]
        streams = {name: released[name] for name in NAMES}
        for name in NAMES:
            shutil.copy(golden / name, tmp_path)
        if spoil:
            streams["reversible-gray-8.ssc"][-1]["sha256"] = "0" * 64
        (tmp_path / "manifest.json").write_text(json.dumps({"streams": streams}))
        tool, program = ROOT / "tools" / "conformance.py", build.folder / "ssc_conformance"
        process = start_python(tool, program, "--golden", tmp_path, *arguments)
        return b"".join(process.communicate()).decode(), process.returncode

    return run_checker


def test_a_right_build_passes_behind_an_emulator(check):
    printed, status = check("--emulator", "env -i")
    assert status == 0
    assert "portable: 16 of 16 views are right" in printed


def test_a_wrong_picture_or_path_fails(check):
    printed, status = check(spoil=True)
    assert status == 1
    assert "portable: 14 of 16 views are right" in printed
    printed, status = check("--expect", "another")
    assert status == 1
    assert "it should take another" in printed
