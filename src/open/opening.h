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
    /// Gives the swath the key of all options up to `stage`, and of all files read so far.
    void enter(Stage stage);

    View view;
    const Options &options = view.options;
    ArraySet &swath = view.swath;
    const Host &host;
    const Purpose purpose;
};

} // namespace s5l1b
