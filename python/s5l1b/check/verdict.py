"""The outcome of one check."""

from dataclasses import dataclass

PASS, FAIL, NOT_JUDGED = "pass", "FAIL", "not judged"


@dataclass(frozen=True)
class Verdict:
    outcome: str
    detail: str  # The figure in words with its limit, or why there is none.
    figure: float | None = None

    @classmethod
    def of(cls, holds: object, figure: float, detail: str) -> "Verdict":
        return cls(PASS if holds else FAIL, detail, float(figure))


class CannotJudge(Exception):
    """The file does not show whether the assumption holds. The message says why."""
