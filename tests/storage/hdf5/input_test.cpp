#include "storage/hdf5/input.h"
#include "storage/hdf5/values.h"
#include "support/fixtures.h"

#include <future>

namespace s5l1b::test
{
namespace
{

using hdf5::Handle;

constexpr int kAttributes = 40;

/// A file whose two groups got their attributes in turn, so that their headers have many parts.
/// Tracking their order takes the second version of a header.
std::vector<std::byte> file_with_scattered_headers(unsigned tracking)
{
    const hdf5::Lock lock;
    const Handle access(H5Pcreate(H5P_FILE_ACCESS), "write");
    H5Pset_fapl_core(access, 1 << 16, false);
    const Handle file(H5Fcreate("scattered", H5F_ACC_TRUNC, H5P_DEFAULT, access), "write");
    const Handle scalar(H5Screate(H5S_SCALAR), "write");
    const Handle compact(H5Pcreate(H5P_GROUP_CREATE), "write");
    H5Pset_attr_creation_order(compact, tracking);
    const Handle dense(H5Pcopy(compact), "write");
    H5Pset_attr_phase_change(compact, kAttributes, kAttributes);
    const Handle first(H5Gcreate2(file, "first", H5P_DEFAULT, compact, H5P_DEFAULT), "write");
    const Handle second(H5Gcreate2(file, "second", H5P_DEFAULT, dense, H5P_DEFAULT), "write");
    for (int number = 0; number < kAttributes; ++number)
        for (const hid_t group : {hid_t{first}, hid_t{second}})
        {
            const Handle attribute(H5Acreate2(group, std::to_string(number).c_str(), H5T_NATIVE_INT,
                                              scalar, H5P_DEFAULT, H5P_DEFAULT),
                                   "write");
            H5Awrite(attribute, H5T_NATIVE_INT, &number);
        }
    H5Fflush(file, H5F_SCOPE_GLOBAL);
    std::vector<std::byte> bytes(static_cast<std::size_t>(H5Fget_file_image(file, nullptr, 0)));
    H5Fget_file_image(file, bytes.data(), bytes.size());
    return bytes;
}

Attributes attributes_through(hdf5::Input &input, const char *group)
{
    const Handle file = input.run(
        [&] {
            return Handle(H5Fopen("file", H5F_ACC_RDONLY, hdf5::file_access_through(input)),
                          "open");
        });
    return input.run(
        [&]
        {
            const Handle object(H5Oopen(file, group, H5P_DEFAULT), "open");
            return hdf5::read_attributes(object, [](std::string_view) { return true; });
        });
}

TEST(Hdf5Input, LosesNothingThoughEveryReadIsInterrupted)
{
    for (const unsigned tracking : {0U, unsigned{H5P_CRT_ORDER_TRACKED}})
        for (const char *group : {"first", "second"})
        {
            const ServedSource source(file_with_scattered_headers(tracking));
            hdf5::Input input(source);
            const Attributes attributes = attributes_through(input, group);
            ASSERT_EQ(attributes.size(), std::size_t{kAttributes});
            for (const Attribute &attribute : attributes)
                EXPECT_EQ(attribute.to_string(), attribute.name);
        }
}

TEST(Hdf5Input, FetchesOutsideTheLock)
{
    ServedSource source(file_with_scattered_headers(H5P_CRT_ORDER_TRACKED));
    std::vector<std::future<void>> others;
    bool was_free = true;
    source.on_request = [&](std::uint64_t)
    {
        others.push_back(std::async(std::launch::async, [] { const hdf5::Lock lock; }));
        was_free = was_free &&
                   others.back().wait_for(std::chrono::minutes(1)) == std::future_status::ready;
    };
    hdf5::Input input(source);
    for (const char *group : {"second", "first"})
        attributes_through(input, group);
    EXPECT_TRUE(was_free);
    EXPECT_GT(others.size(), 5U);
}

} // namespace
} // namespace s5l1b::test
