#include "memory_file.h"

#include "storage/hdf5/metadata.h"

#include <vector>

namespace s5l1b
{

/// The input is how much HDF5 has read of a global heap, and then the heap less its last zeros.
void fuzz(std::string_view input)
{
    const std::size_t part = 16 + take_below(256, input);
    MemoryFile file(input);
    file.content.resize(5000);
    const auto passes = [&](std::size_t size)
    {
        std::vector<std::byte> head(size);
        file.read(0, size, head.data());
        return unless_refused([&] { return check_global_heap(file, 0, head.data(), size), true; });
    };
    REQUIRE(passes(part) == passes(file.size()));
}

} // namespace s5l1b
