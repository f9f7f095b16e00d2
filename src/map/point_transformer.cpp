#include "map/point_transformer.h"

#include "base/error.h"
#include "base/mapped.h"
#include "base/shortage.h"

#include <proj.h>

namespace s5l1b
{
namespace
{

constexpr double kCircumference = 40'075'016.686; // of the equator, in metres

using Object = std::shared_ptr<PJ>;

std::shared_ptr<PJ_CONTEXT> quiet_context(const std::vector<std::string> &search_paths)
{
    std::shared_ptr<PJ_CONTEXT> context(proj_context_create(), proj_context_destroy);
    if (!context)
        throw std::bad_alloc();
    proj_log_func(context.get(), nullptr, [](void *, int, const char *) {});
    proj_log_level(context.get(), PJ_LOG_NONE);
    const auto paths = mapped(search_paths, [](const std::string &path) { return path.c_str(); });
    if (!paths.empty())
        proj_context_set_search_paths(context.get(), static_cast<int>(paths.size()), paths.data());
    proj_context_set_enable_network(context.get(), 0);
    return context;
}

/// Takes ownership of what PROJ returned, or throws if that is nothing.
Object checked(PJ_CONTEXT *context, PJ *object, const std::string &failure)
{
    if (object != nullptr)
        return {object, proj_destroy};
    throw_if_short_of_resources();
    const char *cause = proj_context_errno_string(context, proj_context_errno(context));
    throw Error(failure + (cause != nullptr ? std::string(" (PROJ: ") + cause + ")" : ""));
}

Object wgs84(PJ_CONTEXT *context)
{
    return checked(context, proj_create(context, "EPSG:4326"), "PROJ's database is not found");
}

/// The CRS without its heights and its shift to WGS 84.
Object horizontal_part(PJ_CONTEXT *context, const Object &crs)
{
    const PJ_TYPE type = proj_get_type(crs.get());
    if (type != PJ_TYPE_BOUND_CRS && type != PJ_TYPE_COMPOUND_CRS)
        return crs;
    PJ *const part = type == PJ_TYPE_BOUND_CRS ? proj_get_source_crs(context, crs.get())
                                               : proj_crs_get_sub_crs(context, crs.get(), 0);
    return horizontal_part(context, checked(context, part, "the CRS has no horizontal part"));
}

double largest_length_parameter(PJ_CONTEXT *context, const PJ *projected)
{
    const Object conversion(proj_crs_get_coordoperation(context, projected), proj_destroy);
    const int count =
        conversion ? proj_coordoperation_get_param_count(context, conversion.get()) : 0;
    double largest = 0;
    for (int index = 0; index < count; ++index)
    {
        double value = 0;
        double metres = 1;
        const char *category = nullptr;
        proj_coordoperation_get_param(context, conversion.get(), index, nullptr, nullptr, nullptr,
                                      &value, nullptr, &metres, nullptr, nullptr, nullptr,
                                      &category);
        if (category != nullptr && std::string_view(category) == "linear")
            largest = std::max(largest, std::abs(value * metres));
    }
    return largest;
}

CrsFacts facts_of(PJ_CONTEXT *context, const Object &whole)
{
    const Object crs = horizontal_part(context, whole);
    const PJ_TYPE type = proj_get_type(crs.get());
    const char *name = proj_get_name(crs.get());
    CrsFacts facts;
    facts.name = name != nullptr ? name : "unknown";
    facts.is_geographic = type == PJ_TYPE_GEOGRAPHIC_2D_CRS || type == PJ_TYPE_GEOGRAPHIC_3D_CRS;
    if (!facts.is_geographic && type != PJ_TYPE_PROJECTED_CRS)
        throw Error("the CRS '" + facts.name + "' is neither geographic nor projected");

    const Object axes = checked(context, proj_crs_get_coordinate_system(context, crs.get()),
                                "the CRS '" + facts.name + "' has no axes");
    const char *unit_name = nullptr;
    proj_cs_get_axis_info(context, axes.get(), 0, nullptr, nullptr, nullptr, &facts.unit,
                          &unit_name, nullptr, nullptr);
    facts.unit_name = unit_name != nullptr ? unit_name : "";
    if (!facts.is_geographic)
    {
        facts.largest_offset = largest_length_parameter(context, crs.get());
        return facts;
    }
    facts.unit /= kRadiansPerDegree;
    if (std::abs(facts.unit - 1) < 1e-9) // a WKT rounds the size of a degree
        facts.unit = 1;
    // PROJ keeps +lon_wrap in a remark, which its comparison ignores.
    const char *const remarks = proj_get_remarks(crs.get());
    const bool wraps =
        remarks != nullptr && std::string_view(remarks).find("lon_wrap") != std::string_view::npos;
    facts.largest_offset = wraps ? kCircumference : 0;
    facts.is_lon_lat =
        facts.unit == 1 && !wraps &&
        proj_is_equivalent_to_with_ctx(context, crs.get(), wgs84(context).get(),
                                       PJ_COMP_EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS) != 0;
    return facts;
}

PJ_XY transformed(PJ *operation, PJ_DIRECTION direction, double x, double y)
{
    if (operation == nullptr)
        return {x, y};
    proj_errno_reset(operation);
    return proj_trans(operation, direction, proj_coord(x, y, 0, HUGE_VAL)).xy;
}

} // namespace

double CrsFacts::from_metres(double metres) const
{
    return (is_geographic ? metres * 360 / kCircumference : metres) / unit;
}

double CrsFacts::reach() const
{
    return from_metres(kCircumference + largest_offset);
}

PointTransformer::PointTransformer(const std::string &wkt,
                                   const std::vector<std::string> &search_paths)
{
    // The default needs nothing of PROJ, whose database takes milliseconds to open on each thread.
    if (wkt.starts_with(R"(GEOGCRS["WGS 84",)") && wkt.ends_with(R"(ID["EPSG",4326]])"))
    {
        facts_ = {
            .name = "WGS 84", .is_lon_lat = true, .is_geographic = true, .unit_name = "degree"};
        return;
    }
    context_ = quiet_context(search_paths);
    PJ_CONTEXT *const context = context_.get();
    const Object crs =
        checked(context, proj_create(context, wkt.c_str()), "the CRS cannot be set up");
    facts_ = facts_of(context, crs);
    if (facts_.is_lon_lat)
        return;
    const std::string failure = "there is no way from WGS 84 to the CRS '" + facts_.name + "'";
    const Object operation = checked(
        context,
        proj_create_crs_to_crs_from_pj(context, wgs84(context).get(), crs.get(), nullptr, nullptr),
        failure);
    from_wgs84_ =
        checked(context, proj_normalize_for_visualization(context, operation.get()), failure);
}

std::optional<Point> PointTransformer::project(const LonLat &place)
{
    const PJ_XY point = transformed(from_wgs84_.get(), PJ_FWD, lon_near(place.lon, 0), place.lat);
    if (!std::isfinite(point.x) || !std::isfinite(point.y))
        return std::nullopt;
    const double reach = facts_.reach();
    return Point{std::clamp(point.x, -reach, reach), std::clamp(point.y, -reach, reach)};
}

std::optional<LonLat> PointTransformer::unproject(const Point &point)
{
    const PJ_XY result = transformed(from_wgs84_.get(), PJ_INV, point.x, point.y);
    if (std::isfinite(result.x) && std::abs(result.y) <= 90)
        return LonLat{result.x, result.y};
    return std::nullopt;
}

} // namespace s5l1b
