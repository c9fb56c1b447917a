#pragma once

#include "core/screen/findings/fitted.h"

namespace vrmom {

// Findings about sites that have baselines of their own.

// An odd intercept: a rate if the response is a count, and otherwise an effect.
void find_odd_intercepts(const FittedSites& fitted,
                         const StudyProfiles& profiles, Findings& found);
// Under Cox's model, an odd share of rows with an event.
void find_odd_event_shares(const FittedSites& fitted, Findings& found);
// Under Cox's model, events recorded as censored and the reverse.
void find_reversed_events(const FittedSites& fitted, Findings& found);

}  // namespace vrmom
