"""Does in QGIS what a user would, and prints what it saw as JSON.

    qgis_session.py GRANULE FOLDER [WHERE]

With WHERE, which is JSON with a `place` and a `view`, it only opens the quick look there.
A project (.qgs) in GRANULE's place is opened, and its one raster layer is looked at.
So is a name with options, as if typed.
Of each path or name on a line of a .txt, the rasters are added, saved and reopened.
A file named mesh.nc is added as a mesh layer, and looked at on each step of the time slider.
QGIS gets a process of its own, because it changes GDAL's settings and error handler.
"""

import json
import sys
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsDateTimeRange,
    QgsFeatureRequest,
    QgsMapLayerType,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsMeshDatasetIndex,
    QgsMeshLayer,
    QgsPointXY,
    QgsProject,
    QgsProviderRegistry,
    QgsRaster,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

PLACE = (28.0, 46.5)
VIEW = (10.0, 35.0, 45.0, 56.0)  # West, south, east and north.
VIEW_PIXELS = (700, 420)


def render(layer, path, view=VIEW):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    settings.setOutputSize(QSize(*VIEW_PIXELS))
    settings.setExtent(QgsRectangle(*view))
    settings.setBackgroundColor(QColor(0, 0, 0, 0))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(path))
    return str(path)


def place_of(layer):
    box = layer.extent()
    return {
        "crs": layer.crs().authid(),
        "extent": [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()],
    }


def look_at_raster(layer, picture, place=PLACE, view=VIEW):
    found = layer.dataProvider().identify(QgsPointXY(*place), QgsRaster.IdentifyFormatValue)
    return place_of(layer) | {
        "bands": [layer.bandName(band + 1) for band in range(layer.bandCount())],
        "renderer": layer.renderer().type(),
        "identified": list(found.results().values()),
        "picture": render(layer, picture, view),
    }


def look_at_vector(layer, picture):
    spot = QgsFeatureRequest(QgsRectangle(*PLACE, *PLACE).buffered(1e-6))
    return place_of(layer) | {
        "count": layer.featureCount(),
        "identified": [feature["index"] for feature in layer.getFeatures(spot)],
        "picture": render(layer, picture),
    }


def glance(granule, folder, where):
    offered = QgsProviderRegistry.instance().querySublayers(granule)
    entry = next(entry for entry in offered if entry.type() == QgsMapLayerType.RasterLayer)
    layer = QgsRasterLayer(entry.uri(), entry.name(), entry.providerKey())
    return look_at_raster(layer, folder / "quick_look.png", **json.loads(where)) | {
        "uri": entry.uri()
    }


def reopen(path, folder):
    project = QgsProject.instance()
    project.read(path)
    (layer,) = project.mapLayers().values()
    report = look_at_raster(layer, folder / "reopened.png")
    project.clear()
    return report


def typed(name, folder):
    layer = QgsRasterLayer(name, "typed")
    legend = [label for label, _ in layer.renderer().legendSymbologyItems()]
    return look_at_raster(layer, folder / "typed.png") | {
        "legend": legend,
        "version": Qgis.QGIS_VERSION_INT,
    }


def slide_through(path, _folder):
    layer = QgsMeshLayer(path, "mesh", "mdal")
    layer.updateTriangularMesh()
    first, seen = layer.temporalProperties().timeExtent().begin(), {}
    for day in range(layer.datasetCount(QgsMeshDatasetIndex(0))):
        start = first.addDays(day)
        shown = layer.datasetIndexAtTime(QgsDateTimeRange(start, start.addSecs(3600)), 0)
        value = layer.datasetValue(shown, QgsPointXY(*PLACE)).scalar()
        seen[start.toUTC().toString("yyyy-MM-ddThh:mm")] = value
    return {"is_temporal": layer.temporalProperties().isActive(), "values": seen}


def add_each(listing, folder):
    project, report = QgsProject.instance(), {}
    for number, source in enumerate(Path(listing).read_text().splitlines()):
        offered = QgsProviderRegistry.instance().querySublayers(source)
        menu = [entry for entry in offered if entry.providerKey() == "gdal"]
        menu.sort(key=lambda entry: entry.name())  # As the dialog does.
        layers = [QgsRasterLayer(entry.uri(), entry.name()) for entry in menu]
        seen = report[source] = {
            "menu": [entry.name() for entry in menu],
            "version": Qgis.QGIS_VERSION_INT,
        }
        if not menu or not all(layer.isValid() for layer in layers):
            continue
        project.addMapLayers(layers)
        ids = [layer.id() for layer in layers]
        for state in "added", "reopened":
            seen[state] = [
                look_at_raster(project.mapLayer(key), folder / f"{number}_{state}_{row}.png")
                for row, key in enumerate(ids)
            ]
            project.write(str(folder / f"{number}.qgs"))
            project.clear()
            if state == "added":
                project.read(str(folder / f"{number}.qgs"))
    return report


def use(granule, folder):
    offered = QgsProviderRegistry.instance().querySublayers(granule)
    menu = [entry for entry in offered if entry.type() == QgsMapLayerType.RasterLayer]
    layers = [QgsRasterLayer(entry.uri(), entry.name(), entry.providerKey()) for entry in menu]
    report = {
        "menu": [
            {
                "description": f"{entry.name()} - {entry.description()}",
                "uri": entry.uri(),
                "bands": layer.bandCount(),
                "information": layer.htmlMetadata(),
            }
            for entry, layer in zip(menu, layers, strict=True)
        ],
        "vectors": [entry.name() for entry in offered if entry.providerKey() == "ogr"],
        "quick_look": look_at_raster(layers[0], folder / "quick_look.png"),
    }
    footprints = QgsVectorLayer(f"{granule}|layername=footprints|option:BAND=2", "footprints")
    report["footprints"] = look_at_vector(footprints, folder / "footprints.png")

    project = QgsProject.instance()
    project.addMapLayers([layers[0], footprints])
    project.write(str(folder / "project.qgs"))
    project.clear()
    project.read(str(folder / "project.qgs"))
    (raster,), (vector,) = (
        project.mapLayersByName(name) for name in (menu[0].name(), "footprints")
    )
    report["reopened_quick_look"] = look_at_raster(raster, folder / "reopened_quick_look.png")
    report["reopened_footprints"] = look_at_vector(vector, folder / "reopened_footprints.png")
    project.clear()
    return report


if __name__ == "__main__":
    application = QgsApplication([], False, sys.argv[2])
    application.initQgis()
    session = glance if sys.argv[3:] else reopen if sys.argv[1].endswith(".qgs") else use
    session = typed if "?" in sys.argv[1] and session is use else session
    session = add_each if sys.argv[1].endswith(".txt") else session
    session = slide_through if sys.argv[1].endswith("mesh.nc") else session
    print(json.dumps(session(sys.argv[1], Path(sys.argv[2]), *sys.argv[3:])))
    application.exitQgis()
