"""``ssimcodec compare``."""

import csv
import io
from pathlib import Path

import pytest
from PIL import Image

QUICK = ("--mode", "dct", "--no-ssimulacra2")


pytestmark = pytest.mark.usefixtures("photo")


def test_the_table_shows_what_the_json_holds(cli):
    command = ("compare", "photo.png", "--size", "1KB", "--no-ssimulacra2")
    table, record = cli(*command), cli(*command, "--json").json
    assert (table.status, table.err) == (0, "")
    assert record["settings"]["budget_bytes"] == 1000
    assert [row["codec"] for row in record["rows"]] == ["ssimcodec", "jpeg"]
    for row in record["rows"]:
        line = next(line for line in table.out.splitlines() if line.startswith(row["codec"]))
        assert {f"{row['bytes']:,}", f"{row['ssim']:.4f}", "n/a"} <= set(line.split())


def test_it_writes_a_report_rows_and_plots(cli):
    outputs = ("--report", "r.html", "--csv", "r.csv", "--plot", "r.png")
    assert cli("compare", "photo.png", "--bpp", 2, *QUICK, *outputs).status == 0
    assert "photo.png in at most 768 bytes" in Path("r.html").read_text(encoding="utf-8")
    assert len(Path("r.csv").read_text().splitlines()) == 3
    with Image.open("r.png") as plot:
        assert plot.format == "PNG"


def test_the_kept_files_measure_as_the_table_says(cli):
    command = ("compare", "photo.png", "--bpp", 2, *QUICK, "--keep", "kept")
    rows = cli(*command, "--json").json["rows"]
    assert [row["file"] for row in rows] == ["ssimcodec-against-jpeg.ssc", "jpeg.jpg"]
    for row in rows:
        file = Path("kept", row["file"])
        assert file.stat().st_size == row["bytes"]
        assert cli("measure", "photo.png", file, "--json").json["ssim"] == row["ssim"]
    assert cli(*command).failed_with("already exists")


def test_it_works_between_pipes(cli):
    image = Path("photo.png").read_bytes()
    result = cli("compare", "-", "--bpp", 2, "--against", "webp", "--csv", "-", *QUICK, stdin=image)
    rows = csv.DictReader(io.StringIO(result.out))
    assert [row["codec"] for row in rows] == ["ssimcodec", "webp"]


def test_an_existing_file_is_replaced_only_by_force(cli):
    Path("rows.csv").write_text("mine")
    command = ("compare", "photo.png", "--bpp", 2, *QUICK, "--csv", "rows.csv")
    assert cli(*command).failed_with("rows.csv", "--force")
    assert Path("rows.csv").read_text() == "mine"
    assert cli(*command, "--force").status == 0
    assert Path("rows.csv").read_text().startswith("image,codec")


def test_notes_go_to_stderr_and_markup_in_a_name_stays_text(cli):
    Path("photo.png").rename("[bold]a\x1b.png")
    result = cli("compare", "[bold]a\x1b.png", "--size", 200, *QUICK)
    assert result.out.startswith("[bold]a\\x1b.png")
    assert "jpeg cannot reach 200 bytes" in result.err


@pytest.mark.parametrize(
    ("arguments", "words", "status"),
    [
        (["missing.png"], ["missing.png", "No such file"], 1),
        (["photo.png", "--size", "5"], ["photo.png", "bytes"], 1),
        (["photo.png", "--against", "heic"], ["unknown codec"], 2),
        (["photo.png", "--bpp", "1", "--size", "1k"], ["not both"], 2),
        (["photo.png", "--tune", "psnr"], ["does not apply"], 2),
        (["photo.png", "--plot", "plot.doc"], ["plot.doc", ".svg"], 2),
        (["photo.png", "--csv", "-", "--json"], ["same place"], 2),
    ],
)
def test_a_failure_is_one_line(cli, arguments, words, status):
    assert cli("compare", *arguments, *QUICK).failed_with(*words, status=status)
