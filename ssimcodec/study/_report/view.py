"""What each kind of result supplies for its tables, plots and report."""

from abc import ABC, abstractmethod

from ssimcodec.study._report.plots import Plot
from ssimcodec.study._report.scenes import Scene
from ssimcodec.study._report.tables import Table


class View(ABC):
    """How one kind of result is shown. Plots and scenes may encode again, so are made on demand."""

    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def redraws(self) -> str:
        """A sentence that names the paper and its figures."""

    @abstractmethod
    def findings(self) -> list[str]: ...

    @abstractmethod
    def tables(self) -> list[Table]: ...

    @abstractmethod
    def plots(self) -> list[Plot]: ...

    @abstractmethod
    def scenes(self) -> list[Scene]: ...

    def sheets(self) -> list[Scene]:
        """The scenes whose maps are also to be figures, beside the pictures."""
        return []
