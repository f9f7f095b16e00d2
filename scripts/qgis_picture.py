"""For `qgis --code`: adds granule.nc's quick look, and saves the window as qgis.png."""

import os
from pathlib import Path

from qgis.core import QgsMapLayerType, QgsProviderRegistry
from qgis.PyQt.QtCore import QTimer
from qgis.utils import iface


def add_quick_look() -> None:
    offered = QgsProviderRegistry.instance().querySublayers(str(Path("granule.nc").resolve()))
    entry = next(entry for entry in offered if entry.type() == QgsMapLayerType.RasterLayer)
    iface.mainWindow().resize(1000, 600)
    iface.addRasterLayer(entry.uri(), entry.description())
    QTimer.singleShot(1000, save_window)


def save_window() -> None:
    iface.messageBar().clearWidgets()
    iface.mapCanvas().zoomToFullExtent()
    iface.mapCanvas().mapCanvasRefreshed.connect(
        # Quitting would ask whether to save the project.
        lambda: os._exit(0 if iface.mainWindow().grab().save("qgis.png") else 1)
    )


QTimer.singleShot(0, add_quick_look)
