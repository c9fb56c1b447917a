#pragma once

#include "core/screen/estimates.h"

namespace vrmom {

struct Verdict {
  Vector
      distance;  // in the site's worst coordinate, to be set against `cutoff`
  double cutoff = kMissing;
  Indices far;       // beyond the cutoff
  Indices together;  // each within it, but pulling one way as a group
  // The share of each site's spread that is believed.
  Vector spread_share;

  bool flags(Index site) const {
    return contains(far, site) || contains(together, site);
  }
  Indices passed(const Indices& sites) const {
    return without(without(sites, far), together);
  }
  std::string reason(Index site) const;
};

// The one screen. It judges `candidates` against one another, with a vote each,
// and measures every site that has an estimate. Sampling should leave the
// coordinates uncorrelated.
Verdict screen_sites(const SiteEstimates& estimates, const Indices& candidates);

}  // namespace vrmom
