#!/usr/bin/env bash
# Usage: scripts/demo.sh [FILE | FOLDER | 'PATTERN']
#
# Installs the Debian packages that are missing and builds into build/. Then lists the arrays of a
# Sentinel-5 or TROPOMI L1B FILE, which may be packed, or of a synthetic one, converts some, finds a
# point and draws a map, all into demo/. They show reflectance if an irradiance product lies beside FILE under its
# official name. The granules of a FOLDER, or of a PATTERN with *, are taken as one swath. End a
# /vsi folder with a slash.
set -euo pipefail
source "$(dirname "$0")/common.sh"

if [[ ${1:-} == -h || ${1:-} == --help ]]; then
    usage
    exit
fi
(($# <= 1)) || die "give one FILE or FOLDER, or none; put a pattern in quotes"
(($# == 0)) || [[ -f $1 || -d $1 || $1 == /vsi* || $1 == *'*'* ]] || die "$1: no such file"

need_packages "${build_packages[@]}" "${sample_packages[@]}" jq
use_system_gdal
build "$root/build" gdal_S5L1B
use_plugin "$root/build"

mkdir -p "$root/demo"
out=$(realpath --relative-base=. "$root/demo")
say "Pointing GDAL at the plugin"
show export "GDAL_DRIVER_PATH=$GDAL_DRIVER_PATH"

file=${1:-$out/granule.nc}
if (($# == 0)); then
    say "Writing a synthetic granule and its irradiance product"
    show "$(realpath --relative-base=. "$root/scripts/make_sample.py")" --with-irradiance "$file" \
        >/dev/null
fi

name="S5L1B:\"${file//\"/\"\"}\""
[[ -f $file || ($file == /vsi* && $file != */ && $file != *'*'*) ]] || file=$name

# The first subdataset is a quick look. Its options suit the file, whichever product that is.
quick_look=$(gdalinfo -json -if S5L1B "$file" | jq -r '.metadata.SUBDATASETS.SUBDATASET_1_NAME // ""')
in_force=$(gdalinfo -json -if S5L1B "${quick_look:-$file}" | jq '.metadata[""]')
band=$(jq -r .BAND <<<"$in_force")
layout=$(jq -r .LAYOUT <<<"$in_force")
measurement=$(jq -r .VARIABLE <<<"$in_force")
wavelengths=$(jq -r '.WAVELENGTHS // ""' <<<"$in_force")
# TROPOMI's files, and renamed zips, go to other drivers unless their name asks for ours.
[[ $(gdalmanage identify "$file") == *": S5L1B" ]] || file=$name
options=(-oo "BAND=$band")
[[ $measurement != reflectance ]] || options+=(-oo IRRADIANCE=auto)
rm -f "$out"/{arrays.json,spectra.nc,point.csv,picture.tif,picture.png}{,.aux.xml}

say "The arrays of band $band"
show gdalmdiminfo "${options[@]}" "$file" >"$out/arrays.json"
jq -r '.arrays | to_entries[] | [.key, .value.datatype, (.value.dimension_size // [] | join("x")),
       .value.unit] | @tsv' "$out/arrays.json" | expand -t 42,51,65

say "The first scanline's spectra and their wavelengths, as netCDF"
arrays=(-array "$measurement" -array wavelength)
[[ $layout != map ]] || arrays+=(-array longitude -array latitude)
show gdalmdimtranslate -q -strict "${options[@]}" "${arrays[@]}" -subset 'scanline(0,0)' \
    "$file" "$out/spectra.nc"

if [[ $layout == map ]]; then
    point=$(gdalmdiminfo -detailed "$out/spectra.nc" | jq -r '.arrays | [.longitude, .latitude] |
        map(.values | flatten | .[length / 2 | floor]) | select(all(type == "number")) | join(",")')
    if [[ -n $point ]]; then
        say "The spectra at the place of its middle pixel, as CSV"
        show ogr2ogr "${options[@]}" -oo "POINT=$point" "$out/point.csv" "$file" spectra
    fi
fi

[[ -z $wavelengths ]] || options+=(-oo LAMBDA=auto -oo "WAVELENGTHS=$wavelengths")
colours=()
if [[ $layout == map ]]; then
    say "A map of $measurement at $wavelengths nm, as GeoTIFF and PNG"
    options+=(-oo LAYOUT=map)
    overlap=$(jq -r '.OVERLAP // "first"' <<<"$in_force")
    [[ $overlap == first ]] || options+=(-oo "OVERLAP=$overlap")
    # Reflectance grows without bound as the Sun sets, which would spoil the picture's scale.
    [[ $measurement != reflectance ]] || options+=(-oo MAX_SZA=85)
else
    say "The file has no ground positions to map: its pixels as they are, as TIFF and PNG"
fi
[[ -n $wavelengths ]] || colours=(-b 1)
show gdal_translate -q "${options[@]}" -co COMPRESS=DEFLATE -co TILED=YES "$file" "$out/picture.tif"
show gdal_translate -q "${colours[@]}" -ot Byte -scale -exponent 0.6 -a_nodata 0 -outsize 1200 0 \
    "$out/picture.tif" "$out/picture.png"

say "Done"
ls -sh1 "$out"/{arrays.json,spectra.nc,picture.tif,picture.png}
[[ ! -e $out/point.csv ]] || ls -sh1 "$out/point.csv"
