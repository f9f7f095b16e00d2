#pragma once

#include "spectral/resample.h"
#include "spectral/response.h"

namespace s5l1b
{

/// Below this share of a response's area, its average has no value.
constexpr double kLeastCoverage = 0.9;

/// Averages under `responses`. A channel reaches half-way to its neighbours, and as far outward at
/// an end; its weight is the response's integral over that interval.
std::shared_ptr<const Sampling> band_averages(std::vector<ResponsePtr> responses);

/// The share of the response that the channels of a pixel reach.
double coverage_of(const ResponsePtr &response, const Dispersion &pixel);

} // namespace s5l1b
