#include "map/survey.h"

#include "base/parallel.h"

namespace s5l1b
{
namespace
{

Survey measure_patches(const Footprints &footprints, const MapCrs &crs, double tolerance,
                       std::size_t threads, const CacheKey &key)
{
    const std::size_t per_strip = ceil_div(footprints.pixel_count(), Survey::kPatchPixels);
    Survey survey;
    survey.cache_key = key;
    survey.strips.resize(footprints.strip_count());
    survey.patches.resize(survey.strips.size());
    const auto measure_strip = [&](std::size_t strip)
    {
        const std::shared_ptr<Tracer> tracer = crs.borrow();
        std::vector<Envelope> patches(per_strip);
        const auto add = [&](const Footprint &one, std::size_t, std::size_t pixel)
        { patches[pixel / Survey::kPatchPixels].add(Envelope::of(tracer->trace(one, tolerance))); };
        footprints.for_each_in(footprints.strip(strip), add);
        survey.patches[strip] = std::move(patches);
    };
    parallel_for(survey.strips.size(), threads, measure_strip);

    std::vector<double> areas;
    for (std::size_t strip = 0; strip < survey.strips.size(); ++strip)
        for (const Envelope &patch : survey.patches[strip])
            if (!patch.empty())
            {
                survey.strips[strip].add(patch);
                survey.extent.add(patch);
                areas.push_back(patch.width() * patch.height());
            }
    const auto median = areas.begin() + std::ssize(areas) / 2;
    std::ranges::nth_element(areas, median);
    if (!areas.empty())
        survey.pixel_area =
            *median * static_cast<double>(survey.strips.size() * per_strip) /
            static_cast<double>(footprints.scanline_count() * footprints.pixel_count());
    return survey;
}

} // namespace

std::shared_ptr<const Survey> Survey::of(const Footprints &footprints, const MapCrs &crs,
                                         double tolerance, std::size_t threads)
{
    const CacheKey key =
        footprints.cache_key().with(std::hash<std::string>()(crs.wkt()), tolerance);
    return footprints.cache().find_or_make<Survey>(
        key, [&] { return measure_patches(footprints, crs, tolerance, threads, key); });
}

} // namespace s5l1b
