"""The jobs on several bands: what it costs to put them on the same pixels."""

from collections.abc import Mapping

import numpy as np

from readers.case import Case

from .agreement import Answer, Disagreement, Remarks
from .inputs import Input
from .job import Entry, Job
from .names import APART, DRIVER, SHAPELY
from .targets import Faster, Passes, TimeWithin

_FLAT_PLANE = 3e-4  # The peer's weights are areas in a plane, and not on the sphere.


def _nearly_the_same(answers: Mapping[str, Answer], _: Case) -> Remarks:
    ours = answers[DRIVER]["photon_radiance"]
    for reader, answer in answers.items():
        for row, theirs in enumerate(answer["photon_radiance"]):
            # Noise takes the darkest samples near 0, so their scanline gives the scale.
            if not (np.abs(ours[row] - theirs) <= _FLAT_PLANE * np.abs(theirs).max(axis=0)).all():
                raise Disagreement(f"scanline {row} is not as in {reader}")
    return {}


BANDS = (
    Job(
        "bands-cube",
        "The cube of bands 1a, 1b and 2 on common pixels",
        [
            Entry(DRIVER, "common_pixels", "cube"),
            Entry(SHAPELY, "with_sparse_matrix", "cube"),
            Entry(APART, "common_pixels", "cubes_apart", answers=False),
        ],
        [Passes(0.1, beyond=APART), TimeWithin(1.3, APART), Faster(10, SHAPELY)],
        Input.WHOLE_BANDS,
        _nearly_the_same,
    ),
    Job(
        "bands-colour",
        "A true-colour map from UVR and NIR",
        [Entry(DRIVER, "common_pixels", "colour_map"), Entry(APART, "common_pixels", "maps_apart")],
        [TimeWithin(1.3, APART)],
        Input.TWO_PRODUCTS,
    ),
)
