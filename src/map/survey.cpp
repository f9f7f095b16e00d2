#include "map/survey.h"

#include "base/parallel.h"

namespace s5l1b
{
namespace
{

double median_area(const std::vector<Envelope> &patches)
{
    std::vector<double> areas;
    for (const Envelope &patch : patches)
        if (!patch.empty())
            areas.push_back(patch.width() * patch.height());
    if (areas.empty())
        return 0;
    const auto middle = areas.begin() + static_cast<std::ptrdiff_t>(areas.size() / 2);
    std::nth_element(areas.begin(), middle, areas.end());
    return *middle;
}

} // namespace

std::shared_ptr<const Survey> Survey::of(const Footprints &footprints, const MapCrs &crs,
                                         double tolerance, std::size_t threads)
{
    const CacheKey key =
        footprints.cache_key().with(std::hash<std::string>()(crs.wkt()), tolerance);
    if (auto known = footprints.cache().find<const Survey>(key))
        return known;

    auto survey = std::make_shared<Survey>();
    survey->cache_key = key;
    survey->patches_per_strip = ceil_div(footprints.pixel_count(), kPatchPixels);
    survey->strips.resize(footprints.strip_count());
    survey->patches.resize(survey->strips.size() * survey->patches_per_strip);
    const auto measure_strip = [&](std::size_t strip)
    {
        const MapCrs::Loan tracer = crs.borrow();
        std::vector<Envelope> patches(survey->patches_per_strip);
        footprints.for_each_in(
            footprints.strip(strip), [&](const Footprint &footprint, std::size_t, std::size_t pixel)
            { patches[pixel / kPatchPixels].add(tracer->trace(footprint, tolerance).envelope()); });
        std::copy(patches.begin(), patches.end(), &survey->patches[strip * patches.size()]);
        for (const Envelope &patch : patches)
            survey->strips[strip].add(patch);
    };
    parallel_for(survey->strips.size(), threads, measure_strip);

    for (const Envelope &strip : survey->strips)
        survey->extent.add(strip);
    survey->pixel_area =
        median_area(survey->patches) * static_cast<double>(survey->patches.size()) /
        static_cast<double>(footprints.scanline_count() * footprints.pixel_count());
    footprints.cache().insert(key, survey,
                              (survey->strips.size() + survey->patches.size()) * sizeof(Envelope));
    return survey;
}

} // namespace s5l1b
