"""What a coder of whole files is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from ssimcodec._images import Picture
from ssimcodec._modes.request import Request
from ssimcodec._util.arrays import Pixels

Notify: TypeAlias = Callable[[str], object]


@dataclass(frozen=True)
class Job:
    """A picture that is ready to be coded. The request's cap is for the whole file.

    Attributes
    ----------
    picture
        It has the metadata to store.
    samples
        H×W×C, on the scale at which they are coded.
    notify
        Takes each notice for the user.
    """

    picture: Picture
    samples: Pixels
    request: Request
    notify: Notify
    content: str = "photo"
    alpha_quality: float | None = None
