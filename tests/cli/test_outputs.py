"""No output is an input or another output, and a second run makes no more files than the first."""

import os
import sys
from pathlib import Path

import pytest

import ssimcodec

COMPARE = "compare photo.png --bpp 3 --no-ssimulacra2"
STUDY = "study rd . --codec jpeg --against webp -j 1"


def contents():
    return {p: p.read_bytes() for p in Path().rglob("*") if p.is_file() and p.suffix != ".pyc"}


@pytest.fixture(params=["same", "spelling", "symlink", "hard link"])
def other_name(request, cli):
    def name_for(path):
        Path(".aside").mkdir()
        alias = Path(".aside", f"alias{Path(path).suffix}")
        if request.param == "symlink":
            if sys.platform == "win32":
                pytest.skip("symbolic links need a privilege")
            alias.symlink_to(Path(path).absolute())
        elif request.param == "hard link":
            alias.hardlink_to(path)
        return {"same": path, "spelling": f".aside/../{path}"}.get(request.param, alias)

    return name_for


@pytest.mark.parametrize(
    ("command", "victim"),
    [
        ("encode photo.png -o", "photo.png"),
        ("encode photo.png --importance mask.png -o", "mask.png"),
        ("encode photo.png --mode dct --allocation {module}:rule -o", "{module}.py"),
        ("decode coded.ssc --format png -o", "coded.ssc"),
        ("truncate coded.ssc --size 200 -o", "coded.ssc"),
        ("measure photo.png mask.png --map", "mask.png"),
        *((f"{COMPARE} {flag}", "photo.png") for flag in ("--plot", "--csv", "--report")),
        *((f"{STUDY} {flag}", "mask.png") for flag in ("--plot", "--csv", "--resume")),
    ],
)
def test_no_output_is_an_input(cli, photo, coded, other_name, command, victim, tmp_path):
    module = f"rule_in_{tmp_path.name}"
    Path(f"{module}.py").write_text("def rule(problem): pass\n")
    Path("mask.png").write_bytes(photo.read_bytes())
    output = other_name(victim.format(module=module))
    before = contents()
    result = cli(*command.format(module=module).split(), output, "--force")
    assert result.failed_with("input")
    assert contents() == before


def test_two_outputs_are_never_one_file(cli, photo, other_name):
    Path("rows.csv").write_text("old")
    result = cli(*COMPARE.split(), "--csv", "rows.csv", "--report", other_name("rows.csv"), "-f")
    assert result.failed_with("same place", status=2)
    assert Path("rows.csv").read_text() == "old"


def test_kept_files_spare_the_input_and_the_other_outputs(cli, photo):
    assert cli(*COMPARE.split(), "--keep", "kept").status == 0
    (jpeg,) = Path("kept").glob("*.jpg")
    before = contents()
    assert cli(*COMPARE.split(), "--keep", "kept", "--csv", jpeg, "-f").failed_with(
        "same", status=2
    )
    assert cli("compare", jpeg, *COMPARE.split()[2:], "--keep", "kept", "-f").failed_with("input")
    assert contents() == before


def test_one_files_output_is_not_anothers_input(cli, coded):
    Path("out").mkdir()
    Path("other.ssc").write_bytes(coded.read_bytes())
    Path("out/coded.ssc").hardlink_to("other.ssc")
    report = cli("truncate", coded, "other.ssc", "-o", "out", "--size", 200, "-f", "--json").json
    assert [record["input"] for record in report["failed"]] == ["coded.ssc"]
    assert Path("out/coded.ssc").read_bytes() == coded.read_bytes()
    assert Path("out/other.ssc").stat().st_size <= 200


@pytest.mark.parametrize("command", ["encode", "decode", "truncate --size 200"])
@pytest.mark.parametrize("output", ["", "-o out", "-o ."])
def test_skip_existing_does_only_what_is_missing(cli, photo, coded, command, output):
    source = photo if command == "encode" else coded
    (coded if command == "encode" else photo).unlink()
    source.with_stem("second").write_bytes(source.read_bytes())
    arguments = [*f"{command} . {output} --skip-existing --json".split()]
    arguments += ["-j", "1"] * ("truncate" not in command)
    kept, lost = (Path(record["output"]) for record in cli(*arguments).json["files"])
    kept.write_bytes(b"finished")
    before = contents()
    lost.unlink()
    again = cli(*arguments)
    assert (again.status, again.json["failed"]) == (0, [])
    assert [record["output"] for record in again.json["existing"]] == [str(kept)]
    assert contents() == before


def test_skip_existing_on_one_file(cli, photo):
    Path("photo.ssc").write_bytes(b"finished")
    assert cli("encode", photo, "--skip-existing").out == "photo.png -> photo.ssc: already there\n"
    assert cli("encode", photo, "--skip-existing", "-f").failed_with("not both", status=2)
    assert cli("encode", photo, "-o", photo, "--skip-existing").failed_with("is the input")


def test_runs_over_a_folder_make_no_copies_of_copies(cli, photo):
    cli("encode", photo, "--bpp", 3)
    for size in (500, 400, 300):
        assert cli("truncate", ".", "--size", size, "--force").status == 0
    whole = Path("photo.ssc").read_bytes()
    assert Path("photo.truncated.ssc").read_bytes() == ssimcodec.truncate(whole, size=300)
    Path("photo.truncated.ssc").unlink()
    for command in ("decode", "encode") * 2:
        assert cli(command, ".", "--force").status == 0
    assert sorted(map(str, contents())) == ["photo.decoded.png", "photo.png", "photo.ssc"]


def test_decoding_again_makes_no_copy_of_the_first_result(cli, coded):
    assert [cli("decode", ".").status for _ in range(3)] == [0, 0, 0]
    assert sorted(map(str, contents())) == ["coded.png", "coded.ssc"]


def test_what_only_has_the_name_of_a_copy_is_not_replaced(cli, coded, snapshot):
    precious = ssimcodec.encode(snapshot[::-1], bpp=1)
    Path("coded.truncated.ssc").write_bytes(precious)
    assert cli("truncate", ".", "--size", 200, "--force").status == 1
    assert Path("coded.truncated.ssc").read_bytes() == precious


def test_keep_dates(cli, photo):
    date = 1_000_000_000 * 10**9
    os.utime(photo, ns=(date, date))
    cli("encode", photo, "--keep-dates")
    cli("truncate", ".", "--size", 200, "-o", "cut", "--keep-dates")
    cli("decode", "cut", "--keep-dates")
    cli("decode", "photo.ssc", "-o", "today.png")
    assert Path("cut/photo.png").stat().st_mtime_ns == date
    assert Path("today.png").stat().st_mtime_ns > date
