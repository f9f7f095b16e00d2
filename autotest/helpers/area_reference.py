"""Which pixels lie in polygons, by Shapely and pyproj, and vector files that hold them."""

import numpy as np
from osgeo import ogr, osr
from shapely.geometry import Point
from shapely.prepared import prep

from map_reference import transform


def centres_in(swath, *shapes, crs="EPSG:4326"):
    x, y = transform(
        np.float64(swath["longitude"]), np.float64(swath["latitude"]), "EPSG:4326", crs
    )
    ready = [prep(shape) for shape in shapes]
    inside = [
        np.isfinite(place).all() and any(shape.intersects(Point(place)) for shape in ready)
        for place in zip(np.ravel(x), np.ravel(y), strict=True)
    ]
    return np.reshape(inside, swath["longitude"].shape)


def write_shapes(path, *shapes, crs="EPSG:4326", layers=("border",)):
    """A feature for each shape, which is Shapely's, WKT or None."""
    drivers = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON", ".kml": "KML"}
    srs = None
    if crs:
        srs = osr.SpatialReference()
        srs.SetFromUserInput(crs)
        srs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    path.unlink(missing_ok=True)
    dataset = ogr.GetDriverByName(drivers[path.suffix]).CreateDataSource(str(path))
    for name in layers:
        layer = dataset.CreateLayer(name, srs)
        for shape in shapes:
            feature = ogr.Feature(layer.GetLayerDefn())
            if shape is not None:
                feature.SetGeometry(ogr.CreateGeometryFromWkt(getattr(shape, "wkt", shape)))
            layer.CreateFeature(feature)
    return path
