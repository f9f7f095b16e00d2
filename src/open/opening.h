#pragma once

#include "open/pipeline.h"

namespace s5l1b
{

/// A view on its way through the steps.
class Opening
{
  public:
    Opening(View unfinished, const Host &its_host, Purpose its_purpose)
        : view(std::move(unfinished)), host(its_host), purpose(its_purpose)
    {
    }

    Lambda lambda() const { return options.lambda_for(view.granule.family()); }
    bool draws_footprints() const
    {
        return purpose == Purpose::Layers || options.layout == Layout::Map;
    }
    /// Gives the swath the key of all options up to `stage`, and of all files read so far.
    void enter(Stage stage);

    /// The band's other variables, which the first call lists.
    const OtherVariables &other_variables();

    View view;
    const Options &options = view.options;
    ArraySet &swath = view.swath;
    const Host &host;
    const Purpose purpose;
    std::shared_ptr<const Condition> condition; ///< WHERE

  private:
    std::optional<OtherVariables> other_variables_;
};

} // namespace s5l1b
