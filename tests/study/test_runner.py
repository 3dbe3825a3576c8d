"""Finding images, surviving bad ones, resuming, and running elsewhere."""

import importlib
import multiprocessing
import os
import pickle
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from pathlib import Path

import numpy as np
import PIL
import pytest
from PIL import Image

import ssimcodec
from ssimcodec import study
from ssimcodec._util.executors import open_executor

quick = partial(study.rd, codec="dct", against="jpeg", bpp=[0.5, 1])


def figures(result):
    return [(row.image, row.bytes, row.ssim) for row in result.rows]


def test_bad_files_are_listed_once_and_the_rest_is_done(folder):
    (folder / "cut.png").write_bytes((folder / "a.png").read_bytes()[:200])
    (folder / "notes.txt").write_text("not an image")
    (folder / ".hidden.png").write_text("nor is this")
    result = quick([folder, folder / "missing.png"])
    assert {row.image for row in result.rows} == {"a.png", "b.png"}
    assert [failure.image for failure in result.failures] == ["cut.png", "missing.png"]
    assert "No such file" in result.failures[1].reason


def test_each_file_is_studied_once_under_a_name_of_its_own(folder):
    (folder / "more").mkdir()
    (folder / "more" / "a.png").write_bytes((folder / "b.png").read_bytes())
    (folder / "no suffix").write_bytes((folder / "b.png").read_bytes())
    rows = quick([folder, folder / "b.png"], against=[], bpp=[1]).rows
    expected = [str(folder / "a.png"), "b.png", str(folder / "more" / "a.png"), "no suffix"]
    assert [row.image for row in rows] == expected


def test_a_folder_without_images_is_an_error(tmp_path):
    with pytest.raises(ssimcodec.ImageError, match="no images"):
        quick(tmp_path)


def test_an_unknown_keyword_is_refused(folder):
    with pytest.raises(TypeError, match="'resum'"):
        quick(folder, resum="x")


def test_an_interrupted_study_does_only_what_is_left(folder, tmp_path, counting):
    def interrupt(fraction):
        if fraction >= 0.75:
            raise KeyboardInterrupt

    journal = tmp_path / "rows.jsonl"
    with pytest.raises(KeyboardInterrupt):
        quick(folder, resume=journal, progress=interrupt)
    fractions = []
    resumed = quick(folder, resume=journal, executor=counting, progress=fractions.append)
    assert counting.submitted == 1
    assert fractions == [0.25, 0.5, 0.75, 1]
    assert figures(resumed) == figures(quick(folder))


def test_only_unchanged_work_is_reused(folder, tmp_path, counting, photo):
    run = partial(quick, folder, resume=tmp_path / "rows.jsonl", executor=counting)
    run()
    assert counting.submitted == 4
    run(bpp=[0.5, 2])  # ssimcodec's two curves, but not JPEG's
    assert counting.submitted == 6
    Image.fromarray(photo[::-1]).save(folder / "a.png")
    (folder / "b.png").rename(folder / "renamed.png")
    assert run().rows[-1].image == "renamed.png"
    assert counting.submitted == 8
    run(gray=True)
    assert counting.submitted == 12


def test_new_weights_make_old_rows_stale(gray_photo, tmp_path, counting, monkeypatch):
    package = tmp_path / "package"
    package.mkdir()
    monkeypatch.setattr(ssimcodec, "__file__", str(package / "__init__.py"))
    for weights, submitted in ((b"old", 2), (b"old", 2), (b"new", 4)):
        (package / "weights.npz").write_bytes(weights)
        quick(gray_photo, resume=tmp_path / "rows.jsonl", executor=counting)
        assert counting.submitted == submitted


def test_a_changed_strategy_is_run_again(gray_photo, tmp_path, counting):
    def tilt(slope):
        return lambda problem: np.ones(problem.shape) + slope * np.arange(problem.shape[2])

    def run(slope):
        options = {"resume": tmp_path / "rows.jsonl", "executor": counting}
        return study.allocation(gray_photo, strategies=tilt(slope), profiles=[], bpp=[1], **options)

    assert run(0).rows == run(0).rows != run(1).rows
    assert counting.submitted == 2


@pytest.mark.parametrize(
    ("resave", "redone"),
    [
        (lambda text: text[:-20].encode(), 1),
        (lambda text: text.replace('"psnr": ', '"psnr": 1', 1).encode(), 1),
        (lambda text: text.replace("\n", "\r\n\r\n").encode("utf-8-sig"), 0),
        (lambda text: text.encode("utf-16"), 0),
    ],
    ids=["torn", "edited", "windows", "utf-16"],
)
def test_a_torn_or_resaved_resume_file_is_mended(resave, redone, gray_photo, tmp_path, counting):
    journal = tmp_path / "rows.jsonl"
    expected = figures(quick(gray_photo, resume=journal))
    journal.write_bytes(resave(journal.read_text()))
    for _ in range(2):
        assert figures(quick(gray_photo, resume=journal, executor=counting)) == expected
        assert counting.submitted == redone


def test_a_foreign_resume_file_is_refused_and_kept(folder):
    before = (folder / "a.png").read_bytes()
    with pytest.raises(ssimcodec.Error, match="not a resume file"):
        quick(folder, resume=folder / "a.png")
    assert (folder / "a.png").read_bytes() == before


def test_a_dead_worker_ends_the_study_with_advice(folder):
    class Dead(Executor):
        def submit(self, *arguments):
            future = Future()
            future.set_exception(BrokenProcessPool())
            return future

    with pytest.raises(ssimcodec.Error, match="fewer jobs"):
        quick(folder, executor=Dead())


def test_a_worker_with_other_libraries_stops_the_study(gray_photo, tmp_path, counting, monkeypatch):
    class Elsewhere(ThreadPoolExecutor):
        def submit(self, *arguments):
            with monkeypatch.context() as patch:
                patch.setattr(PIL, "__version__", "9.9")
                future = super().submit(*arguments)
                wait([future])
            return future

    with Elsewhere(1) as old, pytest.raises(ssimcodec.Error, match=r"worker has pillow 9\.9"):
        quick(gray_photo, resume=tmp_path / "rows", executor=old)
    quick(gray_photo, resume=tmp_path / "rows", executor=counting)
    assert counting.submitted == 2


def test_a_process_pool_gives_the_same_rows(folder):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert figures(quick(folder, executor=pool)) == figures(quick(folder))


def test_a_dask_cluster_needs_neither_our_files_nor_our_strategys_module(
    folder, tmp_path, monkeypatch
):
    distributed = pytest.importorskip("distributed")
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    monkeypatch.setenv("PYTHONPATH", str(Path(ssimcodec.__file__).parent.parent))
    monkeypatch.chdir(elsewhere)
    cluster = distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster:
        # Only now do these relative paths and this module exist, and only for this process.
        monkeypatch.chdir(tmp_path)
        monkeypatch.syspath_prepend(tmp_path)
        Path("local_rule.py").write_text(
            "import numpy as np\n\ndef flat(problem):\n    return np.ones(problem.shape)\n"
        )
        Path("photos/broken.png").write_text("not an image")
        strategies = ["bounds", importlib.import_module("local_rule").flat]
        run = partial(study.allocation, "photos", strategies=strategies, profiles=[], bpp=[1])
        codec = study.Codec("own", lambda x, step: pickle.dumps(x // step), pickle.loads, [2])
        metric = study.Metric("size", lambda x, y: strategies[1](x).size)
        own = partial(study.rd, "photos/b.png", codec=codec, against=[], metrics=[metric])
        with open_executor(scheduler=cluster.scheduler_address) as executor:
            assert executor.submit(os.getpid).result() != os.getpid()
            assert not executor.submit(os.path.exists, "photos").result()
            assert executor.submit(importlib.util.find_spec, "local_rule").result() is None
            remote = run(executor=executor)
            plugged = own(executor=executor)
    assert [(row.codec, row.size) for row in plugged.rows] == [("own", 96 * 128)]
    assert len(remote.rows) == 4
    assert remote.rows == run().rows
    assert [failure.image for failure in remote.failures] == ["broken.png"]
