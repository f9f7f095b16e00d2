#pragma once

#include "base/error.h"

namespace s5l1b
{

/// A file's bytes don't come out of its archive as they went in. What the file is can't be told
/// then, and no reader should trust it.
class DamagedArchive : public Error
{
  public:
    explicit DamagedArchive(const std::string &fault)
        : Error("the archive is damaged, or the download is incomplete: " + fault)
    {
    }
};

} // namespace s5l1b
