#pragma once

#include "core/screen/findings/profiles.h"
#include "core/screen/votes.h"

namespace vrmom {

// The sites as seen from the center of their votes.
struct FittedSites {
  const StudySums& study;
  const Votes& votes;
  const Declaration& model;  // of the parameters that the sums are in
  const StudyProfiles& profiles;
  Indices sites;     // those that findings are sought at
  Indices standard;  // those that they are compared with
  Vector step;       // to the center
  Vector theta;      // the center itself

  double chance() const;  // of a false finding at one site
  // The sites' slopes on the center's linear predictor, where 1 is usual.
  Coordinate calibration() const;
  // The sites' baselines under the center's slopes, on the scale of the link.
  // Under Cox's model, the log odds that a row has an event.
  Coordinate baselines() const;
};

// Slopes that are reversed together, or those of a column of two values.
void find_reversed_slopes(const FittedSites& fitted, Findings& found);
// Under Cox's model, events recorded as censored and the reverse.
void find_reversed_events(const FittedSites& fitted, Findings& found);
// One reversed slope. `own` holds the sites' own estimates, less `theta`.
void find_reversed_terms(const FittedSites& fitted, const SiteEstimates& own,
                         const Vector& theta, Findings& found);
// An odd baseline: a rate if the response is a count, and otherwise an effect.
// `step` is to the estimate.
void find_odd_baselines(const FittedSites& fitted, const Vector& step,
                        Findings& found);
void find_spread(const FittedSites& fitted, Findings& found);
// For each of `flagged` that has no finding, where it is farthest out.
void find_effects(const SiteEstimates& own, const Vector& theta,
                  const Indices& sites, const Indices& flagged,
                  Findings& found);

// Whether the fit shows the effect of a fault, which then excludes its site.
bool has_consequence(const FittedSites& fitted, const Finding& fault);
// The same for one coordinate.
bool disagrees(const Coordinate& line, const Finding& fault);

}  // namespace vrmom
