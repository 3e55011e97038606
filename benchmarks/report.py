"""One measurement beside its target."""

from typing import NamedTuple


class Row(NamedTuple):
    """A line of the table in docs/performance.md. `met` is None where there is no target."""

    work: str
    measured: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        verdict = {True: "met", False: "missed", None: ""}[self.met]
        return f"| {self.work} | {self.measured} | {self.target} | {verdict} |"
