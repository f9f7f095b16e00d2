"""The cubes that a band records: the signal, its uncertainty codes and its flags."""

from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from . import spectra

FLOAT_FILL = np.float32(9.96921e36)
CODE_FILL = np.int8(-127)
FLAG_BITS = (1, 2, 16)  # Each flag variable also uses its type's highest bit.


class _Stream(IntEnum):
    NOISE = auto()
    SIGNAL_FILL = auto()
    NOISE_FILL = auto()
    ERROR_FILL = auto()
    FLAGS = auto()
    FLAG_FILL = auto()


@dataclass(frozen=True)
class Detector:
    """Makes any range of scanlines. Each has random numbers of its own, so ranges agree."""

    weights: np.ndarray  # [scanline, pixel, component]
    components: np.ndarray  # [pixel, component, channel]
    seed: tuple[int, ...]
    noise: bool
    fill: bool
    flags: bool

    @property
    def shape(self) -> tuple[int, int, int]:
        return (self.weights.shape[0], self.weights.shape[1], self.components.shape[2])

    def signal(self, scanlines: range) -> np.ndarray:
        block = self._clean(scanlines)
        if self.noise:
            for scanline, row in zip(scanlines, block, strict=True):
                draws = self._random(_Stream.NOISE, scanline).standard_normal(row.shape, np.float32)
                row += draws * row / self._signal_to_noise(row)
        dead_scanline, dead_pixel = self.shape[0] // 4, self.shape[1] // 4
        if self.fill and dead_scanline in scanlines:
            block[scanlines.index(dead_scanline), dead_pixel] = FLOAT_FILL
        return self._with_fill(block, scanlines, _Stream.SIGNAL_FILL, FLOAT_FILL)

    def noise_code(self, scanlines: range) -> np.ndarray:
        block = spectra.ratio_code(self._signal_to_noise(self._clean(scanlines)))
        return self._with_fill(block, scanlines, _Stream.NOISE_FILL, CODE_FILL)

    def error_code(self, scanlines: range) -> np.ndarray:
        """A calibration error of 2 to 4 %."""
        _, pixels, channels = self.shape
        by_sample = np.linspace(0, 6, pixels)[:, None] + np.linspace(64, 70, channels)
        block = by_sample.astype(np.int8) + (np.array(scanlines) % 3).astype(np.int8)[:, None, None]
        return self._with_fill(block, scanlines, _Stream.ERROR_FILL, CODE_FILL)

    def quality(self, scanlines: range) -> np.ndarray:
        block = np.zeros((len(scanlines), *self.shape[1:]), np.uint8)
        if self.flags:
            for scanline, row in zip(scanlines, block, strict=True):
                raise_flags(row, self._random(_Stream.FLAGS, scanline), share=0.002)
        return self._with_fill(block, scanlines, _Stream.FLAG_FILL, np.uint8(255))

    def _clean(self, scanlines: range) -> np.ndarray:
        weights = self.weights[scanlines.start : scanlines.stop]
        return np.einsum("spk,pkc->spc", weights, self.components, order="C")

    def _signal_to_noise(self, signal: np.ndarray) -> np.ndarray:
        return spectra.signal_to_noise(signal, bright=self.components.max())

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


def raise_flags(flags: np.ndarray, random: np.random.Generator, share: float) -> None:
    """Sets each bit in that share of the flags, and in one at least."""
    for bit in (*FLAG_BITS, 1 << (8 * flags.itemsize - 1)):
        flags.flat[random.integers(flags.size, size=1 + int(share * flags.size))] |= bit
