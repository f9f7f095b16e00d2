"""What the report calls each contender."""

DRIVER = "S5L1B"

HARP = "HARP"
NUMPY = "h5py"
SCIPY = "h5py + SciPy"
SHAPELY = "h5py + Shapely"
NETCDF = "GDAL netCDF"
GDALWARP = "gdalwarp"
XARRAY = "xarray netcdf4"
UNZIP = "unzip, then h5py"
MEMMAP = "numpy.memmap"
# These leave the reading to their library.
STOCK_PEERS = (HARP, NUMPY, SCIPY, SHAPELY, NETCDF, GDALWARP, XARRAY)
CHUNKS = "tuned h5py"
PEERS = (*STOCK_PEERS, UNZIP, MEMMAP, CHUNKS)

# Yardsticks: the driver at another job, or something that is no reader.
FLOOR = "the libdeflate floor"
INFLATER = "libdeflate alone"
PLAIN_FILE = "the plain file"
ONE_OPEN = "one open"
ONE_CHANNEL = "one channel"
RADIANCE_CUBE = "the radiance cube"
THREE_RADIANCES = "three radiances"
NO_WHERE = "the map without it"
ITS_BOX = "its `BBOX`"
TENTH = "a tenth of the scanlines"
NO_DRIVER = "GDAL without S5L1B"
GDAL_API = "GDAL's API"
LOCAL = "a local file"
IN_TURN = "in turn"
ALONE = "alone"
BY_SCANLINE = "a scanline a chunk"
ONE_FILE = "one file"
