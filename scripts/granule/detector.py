"""The cubes that a band records: the signal, its uncertainty codes and its flags."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from .netcdf import Scanlines

FLOAT_FILL = np.float32(9.96921e36)
CODE_FILL = np.int8(-127)
FLAG_BITS = (1, 2, 16)  # Each flag variable also uses one high bit.


@dataclass(frozen=True)
class Code:
    """How a file stores the ratio of a signal to its uncertainty, in a byte."""

    steps_per_e: float
    for_negative: int | None = None  # Stands where the signal is negative.

    def encode(self, ratio: np.ndarray) -> np.ndarray:
        return np.rint(self.steps_per_e * np.log(ratio)).astype(np.int8)

    def decode(self, codes: np.ndarray) -> np.ndarray:
        return np.exp(codes / np.float32(self.steps_per_e))


NEPERS = Code(20)
DECIBELS = Code(10 / math.log(10), for_negative=-126)


class _Stream(IntEnum):
    NOISE = auto()
    SIGNAL_FILL = auto()
    NOISE_FILL = auto()
    ERROR_FILL = auto()
    FLAGS = auto()
    FLAG_FILL = auto()
    NEGATIVE = auto()


@dataclass(frozen=True)
class Detector:
    """Makes any range of scanlines. Each has random numbers of its own, so ranges agree."""

    weights: np.ndarray  # [scanline, pixel, component]
    components: np.ndarray  # [pixel, component, channel]
    drift: np.ndarray  # Of the wavelengths, [scanline, pixel], in nm; far less than a slit.
    relative_slope: np.ndarray  # Of the spectra, [pixel, channel], per nm.
    code: Code
    seed: tuple[int, ...]
    noise: bool
    fill: bool
    loses_spectrum: bool
    flags: bool

    @property
    def shape(self) -> tuple[int, int, int]:
        return (self.weights.shape[0], self.weights.shape[1], self.components.shape[2])

    def cubes(self, signal: str) -> dict[str, Scanlines]:
        """By their names in the file, where the measurement has this one."""
        return {
            signal: Scanlines(self.shape, np.dtype(np.float32), self.signal),
            f"{signal}_error": Scanlines(self.shape, np.dtype(np.int8), self.error_code),
            f"{signal}_noise": Scanlines(self.shape, np.dtype(np.int8), self.noise_code),
            "spectral_channel_quality": Scanlines(self.shape, np.dtype(np.uint8), self.quality),
        }

    def signal(self, scanlines: range) -> np.ndarray:
        block = self._clean(scanlines)
        if self.noise:
            for scanline, row in zip(scanlines, block, strict=True):
                draws = self._random(_Stream.NOISE, scanline).standard_normal(row.shape, np.float32)
                row += draws * row / self.code.decode(self._shot_noise_code(row))
        for row, sample in self._negative_samples(block, scanlines):
            row.flat[sample] *= -0.01
        dead_scanline, dead_pixel = self.shape[0] // 4, self.shape[1] // 4
        if self.loses_spectrum and dead_scanline in scanlines:
            block[scanlines.index(dead_scanline), dead_pixel] = FLOAT_FILL
        return self._with_fill(block, scanlines, _Stream.SIGNAL_FILL, FLOAT_FILL)

    def noise_code(self, scanlines: range) -> np.ndarray:
        block = self._shot_noise_code(self._clean(scanlines))
        return self._with_marks(block, scanlines, _Stream.NOISE_FILL)

    def error_code(self, scanlines: range) -> np.ndarray:
        """A calibration error of 2 to 4 %."""
        _, pixels, channels = self.shape
        by_sample = np.linspace(0, 6, pixels)[:, None] + np.linspace(64, 70, channels)
        by_sample *= self.code.steps_per_e / NEPERS.steps_per_e
        block = by_sample.astype(np.int8) + (np.array(scanlines) % 3).astype(np.int8)[:, None, None]
        return self._with_marks(block, scanlines, _Stream.ERROR_FILL)

    def quality(self, scanlines: range) -> np.ndarray:
        block = np.zeros((len(scanlines), *self.shape[1:]), np.uint8)
        if self.flags:
            for scanline, row in zip(scanlines, block, strict=True):
                raise_flags(row, self._random(_Stream.FLAGS, scanline), highest_bit=0x80)
        return self._with_fill(block, scanlines, _Stream.FLAG_FILL, np.uint8(255))

    def _clean(self, scanlines: range) -> np.ndarray:
        rows = slice(scanlines.start, scanlines.stop)
        block = np.einsum("spk,pkc->spc", self.weights[rows], self.components, order="C")
        block *= 1 + self.drift[rows, :, None] * self.relative_slope
        return block

    @functools.cached_property
    def _brightest(self) -> np.float32:
        return self.components.max()

    def _shot_noise_code(self, signal: np.ndarray) -> np.ndarray:
        """The brightest signal is 500 times its noise."""
        return self.code.encode(np.clip(500 * np.sqrt(signal / self._brightest), 2, 550))

    def _negative_samples(
        self, block: np.ndarray, scanlines: range
    ) -> Iterator[tuple[np.ndarray, int]]:
        """One in every other scanline, if the code has a mark for it."""
        if self.fill and self.code.for_negative is not None:
            for scanline, row in zip(scanlines, block, strict=True):
                if scanline % 2:
                    yield row, int(self._random(_Stream.NEGATIVE, scanline).integers(row.size))

    def _with_marks(self, codes: np.ndarray, scanlines: range, stream: _Stream) -> np.ndarray:
        for row, sample in self._negative_samples(codes, scanlines):
            row.flat[sample] = self.code.for_negative
        return self._with_fill(codes, scanlines, stream, CODE_FILL)

    def _with_fill(
        self, block: np.ndarray, scanlines: range, stream: _Stream, fill: np.generic
    ) -> np.ndarray:
        """Loses one sample of each scanline."""
        if self.fill:
            for scanline, row in zip(scanlines, block, strict=True):
                row.flat[self._random(stream, scanline).integers(row.size)] = fill
        return block

    def _random(self, stream: _Stream, scanline: int) -> np.random.Generator:
        return np.random.default_rng([*self.seed, stream, scanline])


def raise_flags(flags: np.ndarray, random: np.random.Generator, highest_bit: int) -> None:
    """Sets each bit in 0.2 % of the flags, and in one at least."""
    for bit in (*FLAG_BITS, highest_bit):
        flags.flat[random.integers(flags.size, size=1 + int(0.002 * flags.size))] |= bit
