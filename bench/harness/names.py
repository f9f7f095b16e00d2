"""What the report calls each contender."""

DRIVER = "S5L1B"

HARP = "HARP"
NUMPY = "h5py"
NETCDF = "GDAL netCDF"
GDALWARP = "gdalwarp"
XARRAY = "xarray netcdf4"
STOCK_PEERS = (HARP, NUMPY, NETCDF, GDALWARP, XARRAY)  # They leave the reading to their library.
CHUNKS = "tuned h5py"
PEERS = (*STOCK_PEERS, CHUNKS)

# Yardsticks: the driver at another job, or something that is no reader.
FLOOR = "the libdeflate floor"
ONE_CHANNEL = "one channel"
TENTH = "a tenth of the scanlines"
NO_DRIVER = "GDAL without S5L1B"
GDAL_API = "GDAL's API"
LOCAL = "a local file"
IN_TURN = "in turn"
ALONE = "alone"
BY_SCANLINE = "a scanline a chunk"
ONE_FILE = "one file"
