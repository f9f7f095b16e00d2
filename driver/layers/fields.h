#pragma once

#include "layers/array_cursor.h"

#include <ogr_feature.h>

namespace s5l1b
{

/// What one band has in a column of a table. Without a cursor and texts, that is null.
struct Field
{
    std::string name;
    OGRFieldType type = OFTString;
    OGRFieldSubType subtype = OFSTNone;
    std::shared_ptr<ArrayCursor> cursor = {};
    std::optional<std::size_t> channel = {}; ///< else the row's, where the array has channels
    std::vector<std::string> texts = {};     ///< that its numbers stand for; without a cursor, one

    /// A value that is fill is null.
    void copy(const Sample &sample, OGRFeature &feature, int number) const;
};

std::vector<Field> fields_of_footprints(const OpenedBandPtr &opened);
std::vector<Field> fields_of_spectra(const OpenedBandPtr &opened);

} // namespace s5l1b
