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
    def findings(self) -> list[str]: ...

    @abstractmethod
    def tables(self) -> list[Table]: ...

    @abstractmethod
    def plots(self) -> list[Plot]: ...

    @abstractmethod
    def scenes(self) -> list[Scene]: ...
