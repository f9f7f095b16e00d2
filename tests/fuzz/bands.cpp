#include "product/family.h"

/// Stands in for the families, which would bring all of the reader into the fuzzers.
std::vector<std::string> s5l1b::band_names()
{
    return {"1a", "2", "8"};
}
