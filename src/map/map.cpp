#include "map/map.h"

#include "base/error.h"

namespace s5l1b
{
namespace
{

/// The x or y of the cells' centres. A side may be too long to hold in memory.
class CentresArray final : public PiecewiseArray
{
  public:
    CentresArray(ArrayInfo info, const Grid &grid) : PiecewiseArray(std::move(info)), grid_(grid) {}

  private:
    void compute(const Window &window, void *values, const ReadContext &) const override
    {
        const bool is_x = info().has(Axis::MapX);
        for (std::size_t i = 0; i < window[0].count; ++i)
            static_cast<double *>(values)[i] =
                is_x ? grid_.centre_x(window[0].at(i)) : grid_.centre_y(window[0].at(i));
    }

    Grid grid_;
};

ArrayPtr centres_along(Axis axis, const Grid &grid, const CrsFacts &crs)
{
    const bool is_x = axis == Axis::MapX;
    ArrayInfo info;
    info.name = is_x ? "x" : "y";
    info.type = Type::Float64;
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
    return std::make_shared<CentresArray>(std::move(info), grid);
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

} // namespace

Map::Map(const ArraySet &swath, std::shared_ptr<const Footprints> footprints,
         const MapOptions &options, const ReadContext &context)
{
    source_.footprints = std::move(footprints);
    source_.crs = std::make_shared<MapCrs>(options.crs_wkt, options.proj_search_paths);
    source_.selection = swath.selection;
    source_.resampling = options.resampling;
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
    if (source_.footprints)
        source_.survey = Survey::of(*source_.footprints, *source_.crs, tolerance, context.threads);
    if (!options.bbox)
        grid_ = grid_over(source_.survey ? source_.survey->extent : Envelope{}, "the whole swath");
    source_.wraps = should_wrap(grid_, crs, options);
    add_arrays(swath);
}

void Map::add_arrays(const ArraySet &swath)
{
    arrays_ = swath;
    arrays_.arrays = {centres_along(Axis::MapY, grid_, source_.crs->facts()),
                      centres_along(Axis::MapX, grid_, source_.crs->facts())};
    arrays_.spectral_axis.reset();
    arrays_.selection.reset();
    const auto index = std::make_shared<const CellIndex>(source_, grid_);

    const auto add_mapped = [&](const ArrayPtr &array, Quantity quantity)
    {
        const ArrayPtr mapped = map_array(array, quantity, index);
        arrays_.put(mapped);
        if (arrays_.find(mapped->info().name) == mapped)
            origins_[mapped->info().name] = {array, quantity};
    };
    for (const ArrayPtr &array : swath.arrays)
    {
        const ArrayInfo &info = array->info();
        if (info.has(Axis::Corner))
            arrays_.leave_out(info, "a map has cells, not pixel corners; use LAYOUT=swath");
        else if (info.has(Axis::Scanline) && info.has(Axis::Pixel))
            add_mapped(array, Quantity::Value);
        else if (info.has(Axis::Scanline) || info.has(Axis::Pixel))
            arrays_.leave_out(info, "a map has no such dimension; 'index' names a cell's pixel");
        else
            arrays_.put(array);

        if (info.role != Role::Measurement)
            continue;
        if (source_.resampling == Resampling::Average)
            add_mapped(array, Quantity::Weight);
        else
            arrays_.leave_out(weight_of(info), "it takes RESAMPLING=average");
    }
}

std::array<double, 6> Map::geotransform() const
{
    return {grid_.west, grid_.cell_width, 0, grid_.north, 0, -grid_.cell_height};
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
    const auto origin = origins_.find(name);
    if (origin == origins_.end())
        throw Error(name + " is not a map, so it has no overviews");
    return map_array(
        origin->second.array, origin->second.quantity,
        std::make_shared<CellIndex>(source_, grid_.coarsened(std::size_t{2} << level)));
}

} // namespace s5l1b
