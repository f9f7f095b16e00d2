#include "storage/hdf5/input.h"

#if H5_VERSION_GE(1, 13, 0)
#include <H5FDdevelop.h>
#endif

#include <cstring>
#include <limits>

namespace s5l1b::hdf5
{
namespace
{

struct OpenFile : H5FD_t
{
    Input *input;
    haddr_t end_of_address_space;
};

const OpenFile &opened(const H5FD_t *file)
{
    return *static_cast<const OpenFile *>(file);
}

H5FD_t *open_file(const char *, unsigned, hid_t access, haddr_t)
{
    const auto *const input = static_cast<Input *const *>(H5Pget_driver_info(access));
    return input == nullptr ? nullptr : new (std::nothrow) OpenFile{{}, *input, 0};
}

void read_bytes(Input &input, H5FD_mem_t kind, haddr_t offset, size_t count, std::byte *bytes)
{
    if (kind == H5FD_MEM_DRAW && input.data_offset != nullptr)
    {
        *input.data_offset = offset;
        return;
    }
    // HDF5 reads ahead in its search for the superblock, and expects zeros past the end.
    const std::uint64_t size = input.size();
    const auto present =
        static_cast<std::size_t>(offset < size ? std::min<std::uint64_t>(count, size - offset) : 0);
    if (present > 0 && kind == H5FD_MEM_OHDR)
        input.read_header(offset, present, bytes);
    else if (present > 0)
        input.read(offset, present, bytes);
    std::memset(bytes + present, 0, count - present);
    input.read_past_end = input.read_past_end || present < count;
    if (kind == H5FD_MEM_OHDR && bytes[0] == std::byte{1})
        input.has_old_headers = true;
    if (kind == H5FD_MEM_DRAW || kind == H5FD_MEM_GHEAP)
        check_global_heap(input, offset, bytes, present);
}

H5FD_class_t describe_driver()
{
    H5FD_class_t driver{};
#if H5_VERSION_GE(1, 13, 2)
    driver.version = H5FD_CLASS_VERSION;
    driver.value = 451; // 256 to 511 are for drivers that are not registered with the HDF Group
#endif
    driver.name = "s5l1b";
    driver.maxaddr = std::numeric_limits<std::int64_t>::max();
    driver.fc_degree = H5F_CLOSE_WEAK;
    driver.fapl_size = sizeof(void *);
    driver.open = open_file;
    driver.close = [](H5FD_t *file) -> herr_t
    {
        delete &opened(file);
        return 0;
    };
    driver.cmp = [](const H5FD_t *a, const H5FD_t *b) {
        return a == b ? 0 : std::less<>()(a, b) ? -1 : 1;
    };
    driver.get_eoa = [](const H5FD_t *file, H5FD_mem_t)
    { return opened(file).end_of_address_space; };
    driver.set_eoa = [](H5FD_t *file, H5FD_mem_t, haddr_t end) -> herr_t
    {
        static_cast<OpenFile *>(file)->end_of_address_space = end;
        return 0;
    };
    driver.get_eof = [](const H5FD_t *file, H5FD_mem_t) -> haddr_t
    { return opened(file).input->size(); };
    driver.read = [](H5FD_t *file, H5FD_mem_t kind, hid_t, haddr_t offset, size_t count, void *to)
    {
        Input &input = *opened(file).input;
        input.format.base = file->base_addr;
        return in_callback(
            [&] { read_bytes(input, kind, offset, count, static_cast<std::byte *>(to)); });
    };
    driver.write = [](H5FD_t *, H5FD_mem_t, hid_t, haddr_t, size_t, const void *) -> herr_t
    { return -1; };
    return driver;
}

} // namespace

Handle file_access_through(Input &input)
{
    static const H5FD_class_t description = describe_driver();
    // Registered for each file, which keeps it alive: a host may restart HDF5 between two opens.
    const Handle driver(H5FDregister(&description), "register a file driver");
    Handle access(H5Pcreate(H5P_FILE_ACCESS), "create a file access list");
    Input *const settings = &input;
    check(H5Pset_driver(access, driver, &settings), "set the file driver");
    check(H5Pset_cache(access, 0, 0, 0, 1.0), "turn off HDF5's chunk cache");
    return access;
}

} // namespace s5l1b::hdf5
