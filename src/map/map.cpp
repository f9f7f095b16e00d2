#include "map/map.h"

#include "array/views.h"
#include "base/error.h"
#include "derived/shared_noise.h"
#include "ground/area.h"

namespace s5l1b
{
namespace
{

/// The x or y of the cells' centres. A side may be too long to hold in memory.
ArrayPtr centres_along(Axis axis, const Grid &grid, const CrsFacts &crs)
{
    const bool is_x = axis == Axis::MapX;
    ArrayInfo info;
    info.name = is_x ? kXAxis : kYAxis;
    info.type = Type::Float64;
    info.role = Role::Position;
    info.dimensions = {{axis, info.name, is_x ? grid.columns : grid.rows}};
    std::string standard_name = "projection_" + info.name + "_coordinate";
    info.unit = crs.unit == 1 ? "m" : crs.unit_name;
    if (crs.is_geographic)
        standard_name = is_x ? "longitude" : "latitude";
    if (crs.is_geographic && crs.unit == 1)
        info.unit = is_x ? "degrees_east" : "degrees_north";
    info.attributes = {Attribute::of_text("description", info.name + " of the centre of a cell"),
                       Attribute::of_text("standard_name", standard_name),
                       Attribute::of_text("axis", is_x ? "X" : "Y")};
    info.set_block({1 << 16});
    const auto compute = [=](const Window &window, void *values, const ReadContext &)
    {
        std::ranges::transform(window[0].indices(), static_cast<double *>(values),
                               std::bind_front(is_x ? &Grid::label_x : &Grid::label_y, grid));
    };
    return computed_array(std::move(info), compute);
}

/// The class of each pixel. It reads no spectrum, so all arrays of a cell show the same pixel.
ArrayPtr pixel_classes(const ArraySet &swath)
{
    const ArrayPtr zenith = swath.find(Role::SolarZenith);
    const ArrayPtr unmasked = swath.unmasked ? swath.unmasked->kept : nullptr;
    ArrayInfo info = ArrayInfo::of(kPixelClass, Type::UInt8, "",
                                   "1: Sun above 10 degrees, 2: low Sun, 3: night, 4: masked");
    info.shape_like((zenith ? zenith : swath.require(Role::Index))->info());
    const auto compute = [=](const Window &window, void *values, const ReadContext &context)
    {
        using enum PixelClass;
        auto *const classes = static_cast<PixelClass *>(values);
        const auto angles = zenith ? zenith->values<float>(window, context) : Buffer<float>();
        const auto kept = unmasked ? unmasked->values<bool>(window, context) : Buffer<bool>();
        for (std::size_t i = 0, count = element_count(window); i < count; ++i)
        {
            const float angle = zenith ? std::abs(angles[i]) : NAN;
            const PixelClass by_day = angle >= 80 ? LowSun : HighSun;
            const PixelClass by_sun = angle >= 90 ? Night : by_day;
            classes[i] = unmasked && !kept[i] ? Masked : by_sun;
        }
    };
    return computed_array(std::move(info), compute);
}

/// Whether cells past 180 degrees should show what lies there. An average must not count a pixel
/// twice, as it would on a whole world that RES has widened.
bool should_wrap(const Grid &grid, const CrsFacts &crs, const MapOptions &options)
{
    const double width = grid.cell_width * static_cast<double>(grid.columns);
    return crs.is_geographic &&
           (options.resampling == Resampling::Nearest || width <= crs.period() * (1 + 1e-12) ||
            (options.bbox && options.bbox->west > options.bbox->east));
}

ArrayPtr on_cells(const ArrayPtr &array, const std::shared_ptr<const CellIndex> &index)
{
    const ArrayInfo &info = array->info();
    if (info.has(Axis::Corner))
        throw Absent("a map has cells, not pixel corners; use LAYOUT=swath");
    if (info.has(Axis::Scanline) != info.has(Axis::Pixel))
        throw Absent("a map has no such dimension; 'index' names a cell's pixel");
    return info.has(Axis::Pixel) ? map_array(array, index) : array;
}

ArrayPtr clear_of_crs(const ArrayPtr &array)
{
    ArrayInfo info = array->info();
    info.name = name_beside_crs(info.name);
    return info.name == array->info().name ? array : relabelled(array, std::move(info));
}

Offer weight_of(const Offer &measured, const std::shared_ptr<const CellIndex> &index)
{
    const std::string name = measured.name + kWeightSuffix;
    const auto make = [=]
    {
        if (index->resampling() != Resampling::Average)
            throw Absent("it takes RESAMPLING=average");
        return map_array(as_weights(measured.make(), name, "",
                                    "summed overlap of the values used in " + measured.name +
                                        ", as a share of the cell"),
                         index);
    };
    return {name, Role::None, make, measured.option};
}

} // namespace

std::string name_beside_crs(const std::string &name)
{
    return name == kCrsVariable ? "source_crs" : name;
}

Map::Map(const ArraySet &swath, std::shared_ptr<const Footprints> footprints,
         const MapOptions &options, const ReadContext &context)
    : swath_(swath)
{
    source_.footprints = std::move(footprints);
    source_.crs = std::make_shared<MapCrs>(options.crs_wkt, options.proj_search_paths);
    source_.selection = swath.selection;
    source_.resampling = options.resampling;
    source_.granules = options.granules;
    if (options.resampling == Resampling::Nearest)
        source_.overlap = options.overlap;
    else // it takes every pixel, and skips masked values like any fill
        swath_.unmasked.reset();
    source_.classes = pixel_classes(swath_);
    swath_.derived.push_back(offer_of(source_.classes));
    if (source_.overlap == Overlap::Nadir)
        source_.sensor_zenith =
            in_context("OVERLAP=nadir", [&] { return swath.require(Role::SensorZenith); });
    const CrsFacts &crs = source_.crs->facts();
    const double resolution = options.resolution.value_or(
        (crs.is_geographic ? options.default_degrees : options.default_metres) / crs.unit);
    const double tolerance = source_.crs->tolerance_for(resolution);

    const auto grid_over = [&](const Envelope &extent, const std::string &what)
    {
        if (extent.empty())
            throw Error(what + " lies outside the domain of the CRS '" + crs.name + "'");
        return Grid::covering(extent, resolution);
    };
    if (options.bbox)
        grid_ = grid_over(source_.crs->borrow()->envelope_of(*options.bbox, tolerance), "BBOX");
    if (const std::shared_ptr<const Footprints> &all = source_.footprints)
    {
        const CacheKey key =
            all->cache_key().with(std::hash<std::string>()(options.crs_wkt), tolerance);
        const auto measure = [&] { return Survey(*all, *source_.crs, tolerance, context.threads); };
        source_.survey = all->cache().find_or_make<Survey>(key, measure);
        source_.key = key.with(swath_.unmasked ? swath_.unmasked->key : CacheKey());
    }
    if (!options.bbox)
        grid_ = grid_over(source_.survey ? Envelope::of(source_.survey->strips) : Envelope{},
                          "the whole swath");
    source_.wraps = should_wrap(grid_, crs, options);
    arrays_ = arrays_on(grid_);
}

ArraySet Map::arrays_on(const Grid &grid) const
{
    const auto index = std::make_shared<const CellIndex>(source_, grid);
    ArraySet map = swath_;
    map.spectral_axis.reset();
    map.selection = map.unmasked = std::nullopt;
    const auto draw = [index](const ArrayPtr &array) { return on_cells(array, index); };
    const bool is_average = source_.resampling == Resampling::Average;
    if (is_average)
        combine_pixels(map, draw);
    else
        map.change_all(draw);
    std::erase_if(map.derived, [](const Offer &offer) { return offer.role == Role::Parts; });

    const CrsFacts &crs = source_.crs->facts();
    const Offers cells =
        std::exchange(map.listed, {offer_of(centres_along(Axis::MapY, grid, crs)),
                                   offer_of(centres_along(Axis::MapX, grid, crs))});
    for (const Offer &offer : cells)
    {
        map.put(Offer{name_beside_crs(offer.name), offer.role,
                      [make = offer.make] { return clear_of_crs(make()); }});
        if (is_measured(offer.role))
            map.put(weight_of(swath_.look_up(offer.name).value(), index));
    }
    const auto origin = std::ranges::find(swath_.derived, kNoiseOrigin, &Offer::name);
    for (const Offer &offer : swath_.derived)
        if (is_measured(offer.role))
            map.derived.push_back(weight_of(offer, index));
        else if (is_average && origin != swath_.derived.end() &&
                 offer.name.starts_with(shared_part_of("")))
            map.derived.push_back({offer.name, Role::Parts, [offer, origin = *origin, index] {
                                       return shared_terms(offer.make(), origin.make(), *index);
                                   }});
    return map;
}

std::array<double, 6> Map::geotransform() const
{
    return {grid_.west, grid_.cell_width, 0, grid_.north, 0, -grid_.cell_height};
}

std::optional<LonLatBox> Map::box_round(const Range &rows, const Range &columns) const
{
    constexpr double kBulge = 1.1; // of a side past the corners
    const auto [west, south, east, north] = grid_.envelope_of(rows, columns);
    const std::shared_ptr<Tracer> tracer = source_.crs->borrow();
    std::vector<LonLat> places;
    double reach = 0;
    for (const Point &point : {Point{(west + east) / 2, (south + north) / 2}, Point{west, south},
                               Point{east, south}, Point{east, north}, Point{west, north}})
    {
        const std::optional<LonLat> place = tracer->unproject(point);
        if (!place || std::abs(place->lat) > 90)
            return std::nullopt;
        places.push_back({lon_near(place->lon, 0), place->lat});
        reach = std::max(reach, kilometres_between(places[0], places.back()));
    }
    return Circle(places[0], reach * kBulge).bounds();
}

std::size_t Map::overview_count() const
{
    std::size_t count = 0;
    while (std::max(grid_.rows, grid_.columns) > kLargestTile << count)
        ++count;
    return count;
}

ArrayPtr Map::overview(const std::string &name, std::size_t level) const
{
    return arrays_on(grid_.coarsened(std::size_t{2} << level)).require(name);
}

} // namespace s5l1b
