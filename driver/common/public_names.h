#pragma once

#include "array/attribute.h"
#include "open/dataset_name.h"

#include <memory>

// The secrets of URLs, as base/secrets.h has them, in a dataset's name and its attributes.
namespace s5l1b
{

/// Of its path and of all its options.
std::shared_ptr<const void> keep_secrets_of(const DatasetName &name);

/// A name that may be written anywhere.
DatasetName with_stand_ins(DatasetName name);
/// The way back, for as long as a dataset with those URLs is open.
DatasetName with_originals(DatasetName name);

/// Every attribute passes through here on its way to GDAL. Those that the driver adds have names in
/// capitals; a file's own links stay whole.
Attributes public_attributes(Attributes attributes);

} // namespace s5l1b
