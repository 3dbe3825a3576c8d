"""Fuzz the Python package: every decoder, metadata and `truncate`, and the encoders on odd sizes.

    python tools/fuzz.py --seconds 60 --seed 1
    python tools/fuzz.py --seconds 60 --images   # PNG, JPEG, TIFF and the rest, instead

A case depends on its seed and number alone; `--first N --cases 1` runs one again.
`make fuzz-python` runs this under AddressSanitizer and UBSan. docs/safety.md says what counts as a
finding, and describes the fuzzer of libssc.
"""

import argparse
import faulthandler
import multiprocessing
import resource
import signal
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, MutableSequence
from pathlib import Path
from random import Random
from typing import Any, TypeVar

import memray
import numpy as np
from fuzz_images import check_image, mutated_image, valid_images
from fuzz_inputs import mutated_file, odd_encoding, valid_files

import ssimcodec
from ssimcodec._format import container
from ssimcodec._format.limits import MAX_METADATA_BYTES
from ssimcodec._native import core

MAX_PIXELS = 1 << 20
ENCODE_EVERY = 100
# The bound in docs/safety.md.
BYTES_PER_THREAD, BYTES_PER_PIXEL, BYTES_PER_FILE_BYTE = 10 << 20, 90, 8
INFO_BYTES = 3 * MAX_METADATA_BYTES  # inflating metadata briefly holds it twice

CASE, DECODED, REFUSED, ENCODED = range(4)
_Result = TypeVar("_Result")


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise AssertionError(complaint)


def memory_bound(pixels: int, file_size: int, threads: int = 1) -> int:
    return BYTES_PER_THREAD * threads + BYTES_PER_PIXEL * pixels + BYTES_PER_FILE_BYTE * file_size


def unless_refused(call: Callable[[], _Result]) -> _Result | None:
    try:
        return call()
    except ssimcodec.FormatError:
        return None


def guarded(call: Callable[[], _Result], allowance: int) -> _Result:
    """Make a call that may hold `allowance` bytes at once, in Python, NumPy and C++ together."""
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder) / "allocations"
        with memray.Tracker(record, file_format=memray.FileFormat.AGGREGATED_ALLOCATIONS):
            result = call()
        with memray.FileReader(record) as reader:
            peak = reader.metadata.peak_memory
    require(peak <= allowance, f"allocated {peak} bytes, over the allowance of {allowance}")
    return result


def check_file(random: Random, data: bytes) -> bool:
    """Put a file through every reading function; say whether it decoded."""
    envelope = unless_refused(lambda: container.read_envelope(data))
    area = envelope.header.width * envelope.header.height if envelope else 0
    partial, reduce = random.random() < 0.8, random.choice((0, 0, 0, 0, 0, 1, 2, 3, 6, 9, 99))
    threads = random.choice((1, 1, 3))
    allowance = memory_bound(area * (area <= MAX_PIXELS), len(data), threads)

    def describe() -> object:
        return unless_refused(lambda: ssimcodec.info(data))

    def decode(file: bytes, count: int = threads) -> np.ndarray | None:
        return unless_refused(
            lambda: ssimcodec.decode(file, partial, reduce, MAX_PIXELS, threads=count)
        )

    if envelope and envelope.chunks:
        guarded(describe, memory_bound(0, len(data)) + INFO_BYTES)
    else:
        describe()
    first, *others = random.sample(core.supported_paths(), len(core.supported_paths()))
    core.use_path(first)
    pixels = guarded(lambda: decode(data), allowance)
    if pixels is not None and envelope:
        header = envelope.header
        shape = -(-header.height >> reduce), -(-header.width >> reduce), header.channels
        require(np.atleast_3d(pixels).shape == shape, "the shape is not the header's")
        require(8 * pixels.itemsize == header.depth, "the depth is not the header's")
        if others and random.random() < 0.3:
            core.use_path(others[0])
            again = decode(data, random.choice((1, 3)))
            same = again is not None and np.array_equal(again, pixels)
            require(same, f"{first} and {others[0]} differ")
    if random.random() < 0.15:
        size = random.randint(1, len(data) + 1)

        def truncate() -> bytes | None:
            try:
                return unless_refused(lambda: ssimcodec.truncate(data, size=size, partial=partial))
            except ssimcodec.TargetError:
                return None

        if (cut := guarded(truncate, allowance)) is not None:
            require(len(cut) <= size, "truncate went over its budget")
            decoded = decode(cut)
            require(pixels is None or decoded is not None, "truncate broke a file that decoded")
    return pixels is not None


def check_encoding(random: Random) -> None:
    image, options = odd_encoding(random)
    core.use_path(random.choice(core.supported_paths()))
    try:
        data = ssimcodec.encode(image, threads=random.choice((1, 3)), **options)
        decoded = ssimcodec.decode(data)
        require(decoded.shape == image.shape, "the shape changed")
        require(len(data) <= options.get("size", len(data)), "the file is over its budget")
        require("lossless" not in options or np.array_equal(decoded, image), "it is not lossless")
    except ssimcodec.TargetError:
        pass
    except Exception as error:
        error.add_note(f"encoding {image.shape} {image.dtype} with {options}")
        raise


def case_random(seed: int, case: int) -> Random:
    return Random(f"{seed}/{case}")


def is_encoding(case: int) -> bool:
    return case % ENCODE_EVERY == ENCODE_EVERY - 1


def work(
    options: argparse.Namespace,
    originals: list[Any],
    counts: MutableSequence[int],
    end: float,
) -> None:
    """Run cases until done. Any finding ends this process, with `counts[CASE]` at the culprit."""
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", ssimcodec.ImageWarning)  # the encoder's advice is no fault
    faulthandler.enable()
    faulthandler.register(signal.SIGALRM, chain=True)
    while counts[CASE] < options.first + options.cases and time.monotonic() < end:
        signal.alarm(options.timeout)
        random = case_random(options.seed, counts[CASE])
        if options.images:
            outcome = DECODED if check_image(random, mutated_image(random, originals)) else REFUSED
        elif is_encoding(counts[CASE]):
            check_encoding(random)
            outcome = ENCODED
        else:
            outcome = DECODED if check_file(random, mutated_file(random, originals)) else REFUSED
        counts[outcome] += 1
        counts[CASE] += 1


def report(options: argparse.Namespace, originals: list[Any], case: int, status: int) -> None:
    kind = "hang" if status == -signal.SIGALRM else "crash" if status < 0 else "error"
    line = f"FINDING: {kind} in case {case} of seed {options.seed}"
    if options.images or not is_encoding(case):
        options.findings.mkdir(parents=True, exist_ok=True)
        mutated, suffix = (mutated_image, "image") if options.images else (mutated_file, "ssc")
        path = options.findings / f"{options.seed}-{case}.{suffix}"
        path.write_bytes(mutated(case_random(options.seed, case), originals))
        line += f", saved as {path}"
    print(line, flush=True)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--first", type=int, default=0, help="the number of the first case")
    parser.add_argument("--cases", type=int, default=sys.maxsize, help="stop after this many")
    parser.add_argument("--seconds", type=float, default=600, help="stop after this long")
    parser.add_argument("--timeout", type=int, default=120, help="seconds that make a case a hang")
    parser.add_argument("--most-findings", type=int, default=10, help="stop after this many")
    parser.add_argument("--findings", type=Path, default=Path("build/findings"), help="a folder")
    parser.add_argument("--images", action="store_true", help="fuzz the other formats instead")
    parser.add_argument("--sanitized", action="store_true", help="insist on a sanitized build")
    return parser.parse_args()


def main() -> int:
    options = parse_arguments()
    if options.sanitized and b"__asan_init" not in Path(core.__file__).read_bytes():
        sys.exit(f"{core.__file__} was built without SSIMCODEC_SANITIZE")
    originals = valid_images() if options.images else valid_files()
    for parts in () if options.images else originals:
        ssimcodec.decode(parts.pack())  # loads modules and weights, which no case should pay for
    context = multiprocessing.get_context("fork")
    counts = context.RawArray("q", [options.first, 0, 0, 0])
    start, findings = time.monotonic(), 0
    while findings < options.most_findings:
        arguments = options, originals, counts, start + options.seconds
        worker = context.Process(target=work, args=arguments, daemon=True)
        worker.start()
        worker.join()
        if not worker.exitcode:
            break
        report(options, originals, counts[CASE], worker.exitcode)
        findings += 1
        counts[CASE] += 1
    print(
        f"{counts[DECODED]} decoded, {counts[REFUSED]} refused, {counts[ENCODED]} encodings, "
        f"{findings} findings in {time.monotonic() - start:.0f} s "
        f"({sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]):.0f} s of CPU) "
        f"on {', '.join(core.supported_paths())}"
    )
    return int(findings > 0)


if __name__ == "__main__":
    sys.exit(main())
