#pragma once

#include "base/error.h"

#include <hdf5.h>

#include <functional>
#include <mutex>
#include <utility>

/// A checked, RAII layer round HDF5's C API, for this folder alone.
namespace s5l1b::hdf5
{

/// Held during every call to HDF5, which may be built without thread safety. It also keeps HDF5
/// from printing errors on this thread, and then restores the host's setting.
class Lock
{
  public:
    Lock();
    ~Lock();

  private:
    std::lock_guard<std::recursive_mutex> guard_;
    H5E_auto2_t printer_ = nullptr;
    void *printer_data_ = nullptr;
};

/// Owns an HDF5 identifier of any kind.
class Handle
{
  public:
    /// Throws, as check() does, if the call that made `id` failed.
    Handle(hid_t id, const char *action);
    Handle(Handle &&other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
    ~Handle();

    operator hid_t() const { return id_; }

  private:
    hid_t id_;
};

/// Runs the body of one of our callbacks, and gives HDF5's status. An exception is carried past
/// HDF5's C frames, to the next check().
herr_t in_callback(const std::function<void()> &body) noexcept;
void rethrow_deferred();

/// After a failure HDF5 may leak, and then says so at exit unless its printing is off.
void keep_quiet_at_exit();

/// Whether the last call failed with this minor error code.
bool failed_with(hid_t minor_code);
/// Why the last call failed, with HDF5's own cause. A deferred failure, such as bytes that did not
/// come, is thrown instead.
std::string describe_failure(const char *action);

/// Returns the result of an HDF5 call unless it is negative. `action` follows "cannot".
template <class Result>
Result check(Result result, const char *action)
{
    if (result < 0)
        throw Error(describe_failure(action));
    return result;
}

} // namespace s5l1b::hdf5
