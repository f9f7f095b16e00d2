"""QGIS, offscreen and already running."""

from pathlib import Path

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProviderRegistry,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

from .case import Arrays, Case

_CANVAS = 1600, 900


def prepare(case: Case) -> tuple[Case, QgsApplication]:
    application = QgsApplication([], False, str(Path(case.output).parent))
    application.initQgis()
    return case, application


def quick_look(prepared: tuple[Case, QgsApplication]) -> Arrays:
    """Drops a file or folder, loads its first entry with the default stretch, and draws it."""
    case = prepared[0]
    dropped = case.source if case.is_joined else case.path
    entry = QgsProviderRegistry.instance().querySublayers(dropped)[0]
    layer = QgsRasterLayer(entry.uri(), entry.name(), entry.providerKey())
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QSize(*_CANVAS))
    settings.setExtent(layer.extent())
    settings.setBackgroundColor(QColor(0, 0, 0, 0))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()

    image, view = job.renderedImage(), settings.visibleExtent()
    argb = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32)
    return {
        "alpha": (argb >> 24).reshape(image.height(), image.width()),
        "view": np.array([view.xMinimum(), view.yMaximum(), settings.mapUnitsPerPixel()]),
    }
