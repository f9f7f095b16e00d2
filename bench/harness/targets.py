"""What the driver's cost should be. A target gives no verdict if what it needs was not run."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol

from .names import DRIVER, STOCK_PEERS
from .server import LATENCY


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float  # The process's peak resident size, in millions of bytes.
    passes: float = 0.0  # The bytes that it read from files, over those of the stored radiance.
    requests: int = 0  # To the slow server.
    downloads: float = 0.0  # The bytes that the server sent, over those of the file.
    inflations: int = 0  # Of the zip that was inflated most often.
    unpackings: float = 0.0  # Of all the files, over their number.
    visits: int = 0  # The granules that were opened.
    temporary_megabytes: float = 0.0  # At their peak.


@dataclass(frozen=True)
class Verdict:
    measured: str
    goal: str
    met: bool


Costs = Mapping[str, Cost]


class Target(Protocol):
    def judge(self, costs: Costs) -> Verdict | None: ...


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")


def duration(seconds: float) -> str:
    return f"{figure(seconds)} s" if abs(seconds) >= 1 else f"{figure(1000 * seconds)} ms"


def fastest(names: Iterable[str], costs: Costs) -> str | None:
    ran = [name for name in names if name in costs]
    return min(ran, key=lambda name: costs[name].seconds) if ran else None


def _more_than(name: str | None) -> str:
    return f" more than {name}" if name else ""


@dataclass(frozen=True)
class Faster:
    factor: float
    than: str | None = None  # Default: the fastest of the stock peers.

    def judge(self, costs: Costs) -> Verdict | None:
        if not (rival := fastest([self.than] if self.than else STOCK_PEERS, costs)):
            return None
        ratio = costs[rival].seconds / costs[DRIVER].seconds
        measured = f"{figure(ratio)}x as fast as {rival}"
        return Verdict(measured, f"≥ {self.factor:g}", ratio >= self.factor)


@dataclass(frozen=True)
class TimeWithin:
    factor: float
    of: str

    def judge(self, costs: Costs) -> Verdict | None:
        if self.of not in costs:
            return None
        ratio = costs[DRIVER].seconds / costs[self.of].seconds
        measured = f"{figure(ratio)}x the time of {self.of}"
        return Verdict(measured, f"≤ {self.factor:g}", ratio <= self.factor)


@dataclass(frozen=True)
class TimeUnder:
    seconds: float
    beyond: str | None = None  # Whose time does not count.

    def judge(self, costs: Costs) -> Verdict:
        seconds = costs[DRIVER].seconds - (costs[self.beyond].seconds if self.beyond else 0)
        limit = f"{self.seconds:g} s" if self.seconds >= 1 else f"{1000 * self.seconds:g} ms"
        measured = duration(seconds) + _more_than(self.beyond)
        return Verdict(measured, f"< {limit}", seconds < self.seconds)


@dataclass(frozen=True)
class MemoryWithin:
    factor: float
    of: str

    def judge(self, costs: Costs) -> Verdict | None:
        if self.of not in costs:
            return None
        ratio = costs[DRIVER].megabytes / costs[self.of].megabytes
        measured = f"{figure(ratio)}x the memory of {self.of}"
        return Verdict(measured, f"≤ {self.factor:g}", ratio <= self.factor)


@dataclass(frozen=True)
class MemoryUnder:
    megabytes: float
    beyond: str | None = None  # Whose memory does not count.

    def judge(self, costs: Costs) -> Verdict:
        peak = costs[DRIVER].megabytes - (costs[self.beyond].megabytes if self.beyond else 0)
        measured = f"{peak:,.0f} MB{_more_than(self.beyond)}"
        return Verdict(measured, f"< {self.megabytes:g}", peak < self.megabytes)


@dataclass(frozen=True)
class Passes:
    most: float
    beyond: str | None = None  # Whose bytes do not count.

    def judge(self, costs: Costs) -> Verdict:
        passes = costs[DRIVER].passes - (costs[self.beyond].passes if self.beyond else 0)
        measured = f"{passes:.{3 if self.beyond else 2}f} passes{_more_than(self.beyond)}"
        return Verdict(measured, f"≤ {self.most:g}", passes <= self.most)


@dataclass(frozen=True)
class Inflations:
    most: int

    def judge(self, costs: Costs) -> Verdict:
        times = costs[DRIVER].inflations
        return Verdict(f"{times} inflation(s) of a zip", f"≤ {self.most}", times <= self.most)


@dataclass(frozen=True)
class Unpackings:
    most: float

    def judge(self, costs: Costs) -> Verdict:
        times = costs[DRIVER].unpackings
        return Verdict(f"unpacked {times:.2f} times", f"≤ {self.most:g}", times <= self.most)


@dataclass(frozen=True)
class Visits:
    most: int
    beyond: str | None = None  # Whose granules do not count.

    def judge(self, costs: Costs) -> Verdict | None:
        if not (count := costs[DRIVER].visits):  # A build that does not tell.
            return None
        count -= costs[self.beyond].visits if self.beyond else 0
        return Verdict(
            f"{count} granule(s) opened{_more_than(self.beyond)}",
            f"≤ {self.most}",
            count <= self.most,
        )


@dataclass(frozen=True)
class TemporaryFiles:
    megabytes: float

    def judge(self, costs: Costs) -> Verdict:
        peak = costs[DRIVER].temporary_megabytes
        measured = f"{peak:,.0f} MB of temporary files"
        return Verdict(measured, f"< {self.megabytes:,g}", peak < self.megabytes)


@dataclass(frozen=True)
class Downloads:
    most: float

    def judge(self, costs: Costs) -> Verdict:
        times = costs[DRIVER].downloads
        return Verdict(f"downloaded {times:.2f} times", f"≤ {self.most:g}", times <= self.most)


@dataclass(frozen=True)
class RoundTrips:
    """The time that the server adds, in its waits. Requests in flight together count once."""

    most: int
    beyond: str

    def judge(self, costs: Costs) -> Verdict:
        trips = round((costs[DRIVER].seconds - costs[self.beyond].seconds) / LATENCY)
        measured = f"{costs[DRIVER].requests} requests, in the time of {trips}"
        return Verdict(measured, f"≤ {self.most}", trips <= self.most)
