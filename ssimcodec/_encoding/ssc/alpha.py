"""How a .ssc file's alpha is coded: exactly, lossily, or with the screen layer."""

from dataclasses import replace

from ssimcodec._encoding.job import Job
from ssimcodec._encoding.ssc.file import Contents, encode_payload
from ssimcodec._format import container
from ssimcodec._modes.request import Coded, Request
from ssimcodec._modes.wavelet.alpha import alpha_size, encode_lossy_alpha, encode_screen_alpha
from ssimcodec._optimiser import Goal
from ssimcodec._samples import colour_of

# Alpha gets a notice from about half of the payload, which is also what a small budget leaves it.
_NOTABLE_SHARE, _NOTABLE_BYTES = 0.49, 500
_LOSS_SHARE = 0.7  # of what a promise allows: the most that lossy alpha may take of it


def with_alpha(contents: Contents, request: Request, job: Job) -> tuple[Contents, Request]:
    """The contents with their smallest alpha, and the request with a scorer that knows it."""
    exact, alpha = request, contents.samples[..., -1:]
    if job.alpha_quality is not None:
        contents, request = _lossy(contents, request, job.alpha_quality, job)
    if job.content != "photo":
        layered = contents.described(lossy_alpha=False, screen_alpha=True)
        if stream := encode_screen_alpha(alpha, layered.for_payload(exact), contents.alpha_stream):
            return replace(layered, alpha_stream=stream), exact
    return contents, request


def note_large_alpha(job: Job, data: bytes) -> None:
    payload = data[container.read_envelope(data).payload_start :]
    size, alpha = alpha_size(payload), job.samples[..., -1]
    # In a payload that was cut, alpha can claim more bytes than there are.
    large = max(_NOTABLE_BYTES, _NOTABLE_SHARE * len(payload)) <= size <= len(payload)
    if large and ((alpha > 0) & (alpha < alpha.max())).any():  # a plain mask is smallest as it is
        job.notify(
            f"alpha takes {size:,} of the file's {len(data):,} bytes; "
            "alpha_quality (--alpha-quality) codes it lossily in fewer"
        )


def _lossy(
    contents: Contents, request: Request, level: float, job: Job
) -> tuple[Contents, Request]:
    """Errors in alpha show over a ground, so a promise may call for a higher level."""
    goal = request.goal
    mean, floor = (score and 1 - _LOSS_SHARE * (1 - score) for score in (goal.ssim, goal.floor))
    own_goal = Goal(ssim=mean, floor=floor)
    for tried in dict.fromkeys((level, (level + 100) / 2, 100)):
        if not (stream := encode_lossy_alpha(contents.samples[..., -1:], tried, request)):
            break
        lossy = replace(contents.described(lossy_alpha=True), alpha_stream=stream)
        if own_goal == Goal():
            return lossy, request
        bare = lossy.described(coding="wavelet")
        file = bare.pack(encode_payload(bare, request, lambda *_: Coded(b"")))
        scorer = replace(request.scorer, decoded_alpha=bare.decode(file, request.threads)[..., -1])
        if own_goal.is_kept_by(scorer.scores(colour_of(contents.samples), own_goal)):
            if tried != level:
                job.notify(f"alpha_quality was raised to {tried:g}, so that the target holds")
            return lossy, replace(request, scorer=scorer)
    return contents, request
