#include "storage/hdf5/api.h"

#include <algorithm>
#include <cstdlib>
#include <vector>

namespace s5l1b::hdf5
{
namespace
{

struct State
{
    std::recursive_mutex mutex;
    std::exception_ptr deferred;
};

State &state()
{
    static auto *const instance = new State; // never destroyed: hosts close files at exit
    return *instance;
}

/// What the last call left on the error stack, the innermost first.
std::vector<H5E_error2_t> last_errors()
{
    const auto add = [](unsigned, const H5E_error2_t *error, void *errors)
    {
        return in_callback(
            [&] { static_cast<std::vector<H5E_error2_t> *>(errors)->push_back(*error); });
    };
    std::vector<H5E_error2_t> errors;
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, add, &errors);
    return errors;
}

} // namespace

Lock::Lock() : guard_(state().mutex)
{
    H5Eget_auto2(H5E_DEFAULT, &printer_, &printer_data_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Lock::~Lock()
{
    state().deferred = nullptr;
    // Errors left on the stack of a thread that ends make HDF5 complain when the process does.
    H5Eclear2(H5E_DEFAULT);
    H5Eset_auto2(H5E_DEFAULT, printer_, printer_data_);
}

Handle::Handle(hid_t id, const char *action) : id_(check(id, action)) {}

Handle::~Handle()
{
    if (id_ == H5I_INVALID_HID)
        return;
    const Lock lock;
    H5Idec_ref(id_);
}

herr_t in_callback(const std::function<void()> &body) noexcept
{
    try
    {
        body();
        return 0;
    }
    catch (...)
    {
        state().deferred = state().deferred ? state().deferred : std::current_exception();
        return -1;
    }
}

void rethrow_deferred()
{
    if (state().deferred)
        std::rethrow_exception(std::exchange(state().deferred, nullptr));
}

bool failed_with(hid_t minor_code)
{
    return std::ranges::count(last_errors(), minor_code, &H5E_error2_t::min_num) > 0;
}

void keep_quiet_at_exit()
{
    [[maybe_unused]] static const int once =
        std::atexit([] { H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr); });
}

std::string describe_failure(const char *action)
{
    keep_quiet_at_exit();
    rethrow_deferred();
    const std::vector<H5E_error2_t> errors = last_errors();
    const std::string cause = errors.empty() ? "no reason given" : errors[0].desc;
    // These are the parts to which HDF5's releases give new versions.
    for (const char *unknown : {"bad version number for layout", "bad version number for datatype",
                                "bad superblock version"})
        if (cause.starts_with(unknown))
            return std::string("cannot ") + action +
                   "; the file seems to be in a newer format than " H5_PACKAGE_STRING " knows (" +
                   cause + "); build the plugin for a GDAL that has a newer HDF5";
    return std::string("cannot ") + action + "; the file may be damaged (HDF5: " + cause + ")";
}

} // namespace s5l1b::hdf5
