#pragma once

#include "array/array.h"
#include "array/spectral_axis.h"
#include "base/cache.h"

#include <map>

namespace s5l1b
{

/// Which pixels of a swath are kept.
struct Selection
{
    ArrayPtr kept; ///< UInt8 (scanline, pixel): 1 or 0
    CacheKey key;  ///< names the choice, for what depends on nothing that later steps do
};

/// An array that is made when someone names it.
struct Offer
{
    std::string name;
    Role role = Role::None;
    std::function<ArrayPtr()> make; ///< throws Absent, or an Error for damage
    std::string option = {};        ///< the one that lists it, and that it can't do without

    /// The array, or an exception that names it.
    ArrayPtr take() const;
    /// The array, or null if it is absent.
    ArrayPtr find() const;
    /// The same offer, which remembers its array, or that it is absent.
    Offer made_once() const;
};

using Offers = std::vector<Offer>;

class Footprints;

/// The arrays of one band, and all that one step may know of the steps before it.
struct ArraySet
{
    // A name is looked up in these four, in this order.
    Offers listed;   ///< Each is made once, when it is first wanted. It may yet prove absent.
    Offers left_out; ///< Each says why.
    /// The file's other variables. Only a call lists its groups.
    std::function<Offers()> stored = [] { return Offers(); };
    Offers derived;
    /// Opens all that the listed arrays are made of, in the order that costs least.
    std::function<void()> open_all = [] {};

    /// The pixels' own wavelengths, while the channels are the file's.
    std::optional<SpectralAxis> spectral_axis;
    /// The user's own, one for each channel or none. A name may be empty.
    std::vector<std::string> channel_names;
    std::optional<Selection> selection; ///< none keeps all
    /// Those that no mask of whole pixels has made NaN, nor the selection. None if there is no
    /// mask.
    std::optional<Selection> unmasked;
    /// The scanlines that do not follow on from the one before. Nothing reaches across these.
    std::vector<std::size_t> gaps;
    /// Cut like the arrays. Null where nothing needed them, or where the place meets none.
    std::shared_ptr<const Footprints> footprints;
    /// Every file that the values depend on, the granules first.
    std::vector<std::string> files;
    std::size_t granule_count = 1;
    Attributes attributes;
    std::vector<std::string> warnings;

    std::shared_ptr<Cache> cache;
    /// Names all that shapes the values: the files, the band and the options.
    CacheKey key;

    /// The one lookup, for every option and API. Of names that differ only in letter case, the
    /// exact one wins.
    std::optional<Offer> look_up(const std::string &name) const;
    /// Throw an Error that says why the array is missing, or lists those that exist.
    ArrayPtr require(const std::string &name) const;
    ArrayPtr require(Role role) const;
    const SpectralAxis &require_spectral_axis() const;
    /// The name of the array with this role, even if it is not listed; else "".
    std::string name_of(Role role) const;

    /// Makes the listed ones.
    std::vector<ArrayPtr> arrays() const;
    /// Theirs, and one for each damage, which gives its error when it is asked for.
    std::vector<std::string> names() const;
    /// A listed array, or null. Of several with one role, the last: the most derived.
    ArrayPtr find(const std::string &name) const;
    ArrayPtr find(Role role) const;
    std::vector<ArrayPtr> all(Role role) const;
    /// Whether one is listed. A damaged one counts, so that its reader gets the error.
    bool has(Role role) const;
    /// The 1-D array that labels the dimension, or null.
    ArrayPtr coordinate(Axis axis) const;

    /// Lists the array, or replaces the one of the same name; but a stored variable yields to ours.
    void put(ArrayPtr array);
    void put(const Offer &offer);
    void leave_out(const ArrayInfo &array, const std::string &reason);
    /// Those with this role, and gives the new reason for those that were left out before.
    void leave_out_all(Role role, const std::string &reason);
    /// Passes each array through `how` when it is made. To leave one out, it throws Absent.
    void change_all(const std::function<ArrayPtr(const ArrayPtr &)> &how);
    /// The same for the making itself.
    void remake_all(const std::function<ArrayPtr(const std::function<ArrayPtr()> &make)> &how);
    /// Notes one more file that shapes the values. `contents` names what was read of it.
    void depend_on(const std::string &file, const CacheKey &contents);
    void warn(const std::string &warning);

    /// The dimensions that the sound arrays use, in the order of their first use.
    std::vector<Dimension> dimensions() const;
};

Offer offer_of(ArrayPtr array);
std::vector<std::string> names_of(const std::vector<ArrayPtr> &arrays);
std::vector<std::string> names_of(const Offers &offers);

} // namespace s5l1b
