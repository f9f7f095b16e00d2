"""What the report calls each contender."""

DRIVER = "S5L1B"

HARP = "HARP"
NUMPY = "h5py + NumPy"
NETCDF = "GDAL netCDF"
GDALWARP = "gdalwarp -geoloc"
PEERS = (HARP, NUMPY, NETCDF, GDALWARP)

FLOOR = "the libdeflate floor"
ONE_CHANNEL = "one plain channel"
TENTH = "a tenth of the scanlines"
NO_DRIVER = "GDAL without S5L1B"
