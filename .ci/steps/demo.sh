#!/usr/bin/env bash
# scripts/demo.sh on its own sample, and on a file of each other product, of TROPOMI, in a zip and
# in a folder.
set -euo pipefail
source "$(dirname "$0")/../common.sh"

need_packages "${sample_packages[@]}" jq
make_scratch

# The PNG must not be blank, and the TIFF must pass the given jq test.
check_picture() {
    gdalinfo -json -mm demo/picture.png | jq -e '.bands | all(.computedMax > .computedMin)'
    gdalinfo -json demo/picture.tif | jq -e "$1"
}

scripts/make_sample.py --product NIR --scanlines 20 --band 3a:21x40 "$scratch/nir.nc"
scripts/make_sample.py --product SWR --scanlines 20 --band 5:21x40 "$scratch/swr file.nc"
scripts/make_sample.py --product IRR --scanlines 1 --band 2:21x40 "$scratch/irr.nc"
scripts/make_sample.py --product RA_BD4 --scanlines 20 --band 4:21x40 --with-irradiance \
    "$scratch/tropomi.nc"
for file in "$scratch/nir.nc" "$scratch/swr file.nc"; do
    scripts/demo.sh "$file"
    check_picture '.wgs84Extent != null'
done
scripts/demo.sh "$scratch/irr.nc"
rm "$scratch/irr.nc" # or IRRADIANCE=auto might take it for the granules below
check_picture '.geoTransform == null'
reflectance_map='.wgs84Extent != null and .metadata[""].VARIABLE == "reflectance"'
scripts/demo.sh "$scratch/tropomi.nc"
check_picture "$reflectance_map"

# A delivered zip gives the values of the file in it. The measured data is not in the repository.
data=../shared/data measured=()
[[ ! -d $data ]] ||
    measured=(--geometry "$data/s5p_orbit_07407_geometry.nc" --sun "$data/solar_sao2010.nc")
scripts/make_sample.py --scanlines 200 --band 2:43x300 --as-delivered --with-irradiance \
    --zip deflated "${measured[@]}" "$scratch/granule.zip"
python3 -m zipfile --extract "$scratch/granule.zip" "$scratch"
for file in "$scratch/granule.zip" "$scratch"/*-1B-UVR_*.nc; do
    scripts/demo.sh "$file"
    check_picture "$reflectance_map"
    gdal_translate -q -of ENVI -outsize 20% 20% demo/picture.tif "$file.map"
    gdalmdiminfo -detailed demo/spectra.nc | jq '.arrays | map_values(.values)' >"$file.spectra"
done
for values in map spectra; do
    cmp "$scratch/granule.zip.$values" "$scratch"/*-1B-UVR_*".nc.$values"
done

# An archive of bzip2 granules in dated folders, and a pattern for them, give the values of the
# uncut granule, and no warning.
mkdir "$scratch/uncut" "$scratch/an archive"
sample=(scripts/make_sample.py --scanlines 180 --band 2:43x100 --as-delivered --with-irradiance
    "${measured[@]}")
"${sample[@]}" "$scratch/uncut/granule.nc"
"${sample[@]}" --granule-scanlines 60 --compress bzip2 --dated-folders "$scratch/an archive"
for source in "$scratch/uncut/granule.nc" "$scratch/an archive"{,"/*/*/*/*UVR*"}; do
    scripts/demo.sh "$source" 2>&1 | tee "$scratch/log"
    if grep -E '^(Warning|ERROR)' "$scratch/log"; then exit 1; fi
    check_picture "$reflectance_map"
    gdal_translate -q -of ENVI -outsize 20% 20% demo/picture.tif "$scratch/last.map"
    gdalmdiminfo -detailed demo/spectra.nc | jq '.arrays | map_values(.values)' >"$scratch/last.spectra"
    ogr2ogr -f CSV -select wavelength,reflectance,datetime /vsistdout/ demo/point.csv >"$scratch/last.point"
    for values in map spectra point; do
        [[ -e $scratch/uncut.$values ]] || cp "$scratch/last.$values" "$scratch/uncut.$values"
        cmp "$scratch/uncut.$values" "$scratch/last.$values"
    done
done

scripts/demo.sh 2>&1 | tee "$scratch/log"
if grep -E '^(Warning|ERROR)' "$scratch/log"; then exit 1; fi
check_picture "$reflectance_map"
