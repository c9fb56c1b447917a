#pragma once

#include "core/screen/estimates.h"
#include "core/screen/votes.h"

namespace vrmom {

// The pooled estimate stands if it is within reach of an anchor at which each
// site has one vote. Past that it gives way, and at twice the reach it is the
// anchor. vignette("method") states and proves the bound.
struct Leash {
  // `shares` has each site's share of the pooled estimate. The line was chosen
  // in a space of `dimension`, as one of `tries`.
  Leash(const Coordinate& line, const Vector& shares, double dimension,
        double tries, bool alike);

  double hold(double pooled) const;
  // The fewest sites whose pull makes up most of the gap to `pooled`.
  Indices pulling(const Coordinate& line, const Vector& shares,
                  double pooled) const;

  double anchor = 0;
  double reach = kInfinity;
};

struct LeashedStep {
  Vector step;
  bool held = false;
  Indices pulling;
};

// Newton's step for the pooled sites, on a leash from their votes' `center`:
// first in the slopes, and then in the baselines.
LeashedStep leashed_step(const StudySums& study, const PooledSums& pooled,
                         const Votes& votes, const Vector& center, bool alike);

// The same for means, a coordinate at a time.
LeashedStep leashed_means(const SiteEstimates& estimates, const Vector& shares,
                          const Indices& sites, bool alike);

}  // namespace vrmom
