#include "map/cell_index.h"

namespace s5l1b
{

ArrayPtr shared_terms(const ArrayPtr &shared, const ArrayPtr &origin, const CellIndex &index)
{
    std::vector<std::tuple<std::size_t, std::size_t, float>> overlaps; // pixel, cell and share
    const Grid &grid = index.grid();
    for (const Tile &tile : index.tiles_reached(whole({grid.rows, grid.columns})))
    {
        const std::shared_ptr<const Links> own = index.links(tile);
        const float *share = own->shares.data();
        for (const Link &link : own->links)
            overlaps.emplace_back(link.pixel,
                                  tile.window[0].at(link.row) * grid.columns +
                                      tile.window[1].at(link.column),
                                  *share++);
    }
    if (overlaps.empty()) // an array can't be
        overlaps.emplace_back(0, 0, 0);
    std::ranges::sort(overlaps);

    const Shape shape = shared->info().shape();
    const std::size_t depth = shape.size() > 2 ? shape[2] : 1;
    ArrayInfo info = ArrayInfo::of(shared->info().name, Type::Float64, "", "");
    info.dimensions = {{Axis::Time, "overlap", overlaps.size()}, {Axis::Term, "item", 2 + depth}};
    info.set_block({1, 2 + depth});
    const auto compute = [=, overlaps = std::move(overlaps)](const Window &window, void *values,
                                                             const ReadContext &context)
    {
        Window under = whole(shape);
        under[0] = Range::between(get<0>(overlaps[window[0].start]) / shape[1],
                                  get<0>(overlaps[window[0].last()]) / shape[1]);
        const auto parts = shared->values<float>(under, context);
        const auto origins = origin->values<std::uint32_t>({under[0], under[1]}, context);
        auto *result = static_cast<double *>(values);
        const std::vector<std::size_t> items = window[1].indices();
        for (const std::size_t number : window[0].indices())
        {
            const auto [pixel, cell, share] = overlaps[number];
            const std::size_t own = pixel - under[0].start * shape[1];
            for (const std::size_t item : items)
                if (item < 2)
                    *result++ = static_cast<double>(item == 0 ? cell : origins[own]);
                else
                    *result++ = share * parts[own * depth + item - 2];
        }
    };
    return computed_array(std::move(info), compute);
}

} // namespace s5l1b
