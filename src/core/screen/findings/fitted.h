#pragma once

#include "core/screen/findings/profiles.h"
#include "core/screen/site_sums.h"

namespace vrmom {

// The sites as seen from the center of their votes.
struct FittedSites {
  const StudySums& study;
  Indices sites;  // those whose columns gave no cause to exclude them
  Vector step;    // to the center
  Vector theta;   // the center itself
  bool intercept;

  double chance() const;  // of a false finding at one site
};

// Slopes that are reversed together, as by a reversed response.
void find_reversed_response(const FittedSites& fitted, Findings& found);
// One reversed slope. `own` holds the sites' own estimates, less the center's.
void find_reversed_terms(const FittedSites& fitted, const SiteEstimates& own,
                         Findings& found);
// An odd baseline: a rate if the response is a count, and otherwise an effect.
void find_rate(const FittedSites& fitted, const SiteEstimates& own,
               const StudyProfiles& profiles, Findings& found);
void find_spread(const FittedSites& fitted, const StudyProfiles& profiles,
                 Findings& found);
// For each of `flagged` that has no finding, where it is farthest out.
void find_effects(const SiteEstimates& own, const Vector& theta,
                  const Indices& sites, const Indices& flagged,
                  Findings& found);

}  // namespace vrmom
