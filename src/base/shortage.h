#pragma once

namespace s5l1b
{

/// For when a library has failed without saying why, as PROJ does. Throws if the process is out
/// of memory or of file descriptors, so that the input is not blamed.
void throw_if_short_of_resources();

} // namespace s5l1b
