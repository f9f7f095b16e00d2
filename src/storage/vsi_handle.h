#pragma once

#include <cpl_error.h>
#include <cpl_vsi.h>

#include <cstdint>
#include <memory>
#include <string>

namespace s5l1b
{

using VsiHandle = std::unique_ptr<VSILFILE, int (*)(VSILFILE *)>;

/// Holds back GDAL's messages, which on a worker thread would bypass the host's handler, so that
/// they can become part of our one error.
class HeldMessages
{
  public:
    HeldMessages();

    /// GDAL reports some failures, such as a wrong CRC, and yet returns the bytes.
    bool has_failure() const { return !first_failure_.empty(); }
    const std::string &first_failure() const { return first_failure_; }
    /// What GDAL has said, or else `likely_cause`.
    std::string cause(const char *likely_cause) const;

  private:
    static void CPL_STDCALL hold(CPLErr severity, CPLErrorNum number, const char *message);

    std::string first_failure_;
    CPLErrorStateBackuper earlier_state_;
    CPLErrorHandlerPusher handler_{hold, this};
};

/// Throws Error.
VsiHandle open_handle(const std::string &path);
std::uint64_t size_of_file(const VsiHandle &handle);

/// Whether any thread can read at any offset, without moving the handle's own.
bool has_positional_read(const VsiHandle &handle);
/// Whether all the bytes came.
bool read_at(const VsiHandle &handle, std::uint64_t offset, std::size_t count, std::byte *bytes);

std::string failed_read(std::uint64_t offset, std::size_t count, const std::string &cause);

} // namespace s5l1b
