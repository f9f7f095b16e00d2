#pragma once

#include <stdexcept>

namespace s5l1b
{

/// A fault in the file or in the request. The message names the variable and the cause; the
/// driver puts the file's name in front.
class Error : public std::runtime_error
{
  public:
    using std::runtime_error::runtime_error;
};

} // namespace s5l1b
