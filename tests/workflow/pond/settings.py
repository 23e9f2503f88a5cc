from typing import ClassVar

from shoalcast.core.settings import InputPath
from shoalcast.core.study import StudySettings


class PondStudy(StudySettings):
    """Carp in a pond that is stocked each year."""

    builder: ClassVar[str] = "shoalcast.pond.problem:build_problem"
    problem_keys: ClassVar[tuple[str, ...]] = ("counts", "parameters")

    counts: InputPath
    """A table of `year` and `carp`."""

    @property
    def synthetic(self):
        return True

    def input_files(self):
        return {"counts": self.counts}
