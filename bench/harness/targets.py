"""What the driver's cost should be. A target gives no verdict if what it needs was not run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from .names import DRIVER, PEERS


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float  # The process's peak resident size, in millions of bytes.


@dataclass(frozen=True)
class Verdict:
    measured: str
    met: bool


Costs = Mapping[str, Cost]


class Target(Protocol):
    def judge(self, costs: Costs) -> Verdict | None: ...


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")


def duration(seconds: float) -> str:
    return f"{figure(seconds)} s" if abs(seconds) >= 1 else f"{figure(1000 * seconds)} ms"


@dataclass(frozen=True)
class Faster:
    factor: float
    than: str | None = None  # Default: the fastest peer.

    def __str__(self) -> str:
        return f"{self.factor:g}x as fast as {self.than or 'the fastest peer'}"

    def judge(self, costs: Costs) -> Verdict | None:
        rivals = [name for name in ([self.than] if self.than else PEERS) if name in costs]
        if not rivals:
            return None
        rival = min(rivals, key=lambda name: costs[name].seconds)
        ratio = costs[rival].seconds / costs[DRIVER].seconds
        return Verdict(f"{figure(ratio)}x{'' if self.than else f' {rival}'}", ratio >= self.factor)


@dataclass(frozen=True)
class TimeWithin:
    factor: float
    of: str

    def __str__(self) -> str:
        return f"at most {self.factor:g}x the time of {self.of}"

    def judge(self, costs: Costs) -> Verdict | None:
        ratio = costs[DRIVER].seconds / costs[self.of].seconds
        return Verdict(f"{figure(ratio)}x", ratio <= self.factor)


@dataclass(frozen=True)
class TimeUnder:
    seconds: float
    beyond: str | None = None  # Whose time does not count.

    def __str__(self) -> str:
        limit = f"{self.seconds:g} s" if self.seconds >= 1 else f"{1000 * self.seconds:g} ms"
        return f"under {limit}{f' more than {self.beyond}' if self.beyond else ''}"

    def judge(self, costs: Costs) -> Verdict | None:
        seconds = costs[DRIVER].seconds - (costs[self.beyond].seconds if self.beyond else 0)
        return Verdict(duration(seconds), seconds < self.seconds)


@dataclass(frozen=True)
class MemoryWithin:
    factor: float
    of: str

    def __str__(self) -> str:
        return f"at most {self.factor:g}x the memory of {self.of}"

    def judge(self, costs: Costs) -> Verdict | None:
        if self.of not in costs:
            return None
        ratio = costs[DRIVER].megabytes / costs[self.of].megabytes
        return Verdict(f"{figure(ratio)}x", ratio <= self.factor)


@dataclass(frozen=True)
class MemoryUnder:
    megabytes: float

    def __str__(self) -> str:
        return f"under {self.megabytes:g} MB"

    def judge(self, costs: Costs) -> Verdict | None:
        peak = costs[DRIVER].megabytes
        return Verdict(f"{peak:,.0f} MB", peak < self.megabytes)
