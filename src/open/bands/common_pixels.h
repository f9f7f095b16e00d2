#pragma once

#include "open/band_view.h"

namespace s5l1b
{

/// The values of all the view's parts, on the pixels of its band. It settles the channels that a
/// range stands for. Throws Error, and Miss.
ArraySet open_common_pixels(View &view, const Host &host, Purpose purpose);

} // namespace s5l1b
