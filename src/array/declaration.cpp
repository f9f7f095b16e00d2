#include "array/declaration.h"

#include "base/error.h"

namespace s5l1b
{
namespace
{

ArrayPtr needed_array(const ArraySet &swath, const std::variant<Role, std::string> &need)
{
    const Role *const role = std::get_if<Role>(&need);
    const std::string name = role != nullptr ? swath.name_of(*role) : std::get<std::string>(need);
    const std::optional<Offer> offer = swath.look_up(name);
    if (!offer)
        throw Absent("it needs an array that this product does not have");
    try
    {
        return offer->make();
    }
    catch (const Absent &absent)
    {
        const std::string reason = absent.what();
        throw Absent("it needs " + name +
                     (reason.starts_with("it ") ? ", which " + reason.substr(3) : ": " + reason));
    }
}

ArrayPtr made_from(const ArraySet &swath, const Declaration &declaration)
{
    // WHERE sees the same array before any pixel is rejected.
    const CacheKey chosen = swath.selection ? swath.selection->key : CacheKey();
    Inputs inputs{{}, swath, swath.key.with(chosen, declaration.info.name)};
    for (const auto &need : declaration.needs)
        inputs.arrays.push_back(needed_array(swath, need));
    ArrayInfo info = declaration.info;
    info.shape_like(inputs.arrays.at(0)->info());
    return declaration.recipe(std::move(info), inputs);
}

} // namespace

void declare(ArraySet &swath, const Declarations &declarations,
             const std::map<std::string, std::string> &options)
{
    for (const Declaration &declaration : declarations)
    {
        const std::string &option = declaration.option;
        Offer offer{declaration.info.name, declaration.info.role,
                    [option]() -> ArrayPtr { throw Absent("it needs " + option); }, option};
        if (option.empty() || options.contains(option))
        {
            const auto before = std::make_shared<ArraySet>(swath);
            before->stored = ArraySet().stored; // one of the same name may mean something else
            offer.make = [before, own = std::make_shared<const Declaration>(declaration)]
            { return made_from(*before, *own); };
        }
        swath.derived.push_back(std::move(offer));
    }
}

Declaration::Recipe each_value(std::function<double(std::span<const double>)> formula)
{
    return [formula = std::move(formula)](const ArrayInfo &info, const Inputs &inputs)
    {
        const auto compute = [formula, type = info.type, arrays = inputs.arrays](
                                 const Window &window, void *values, const ReadContext &context)
        {
            const auto columns =
                mapped(arrays, [&](const ArrayPtr &one) { return one->doubles(window, context); });
            std::vector<double> row(columns.size());
            for (std::size_t i = 0; i < columns[0].size(); ++i)
            {
                for (std::size_t column = 0; column < row.size(); ++column)
                    row[column] = columns[column][i];
                if (type == Type::Float32)
                    static_cast<float *>(values)[i] = static_cast<float>(formula(row));
                else
                    static_cast<double *>(values)[i] = formula(row);
            }
        };
        return computed_array(info, compute);
    };
}

} // namespace s5l1b
