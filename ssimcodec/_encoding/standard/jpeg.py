"""A JPEG file: our coder's scans, and the picture's metadata."""

from dataclasses import replace

import numpy as np

from ssimcodec._encoding.job import Job
from ssimcodec._images import jpeg_with_metadata
from ssimcodec._modes.jpeg import encoder
from ssimcodec._modes.request import Coded
from ssimcodec._optimiser import BudgetTooSmallError, Goal

_EMPTY_FILE = b"\xff\xd8\xff\xd9"


def encode_jpeg(job: Job) -> Coded:
    request, metadata = job.request, job.picture.metadata
    segments = len(jpeg_with_metadata(_EMPTY_FILE, metadata)) - len(_EMPTY_FILE)
    if cap := request.goal.cap:
        request = replace(request, goal=Goal(cap=cap.resized(max(cap.size - segments, 1))))
    try:
        coded = encoder.encode(np.ascontiguousarray(job.samples), request)
    except BudgetTooSmallError as error:
        raise BudgetTooSmallError(error.needed + segments) from None
    return replace(coded, payload=jpeg_with_metadata(coded.payload, metadata))
