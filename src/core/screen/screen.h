#pragma once

#include "core/screen/estimates.h"
#include "core/screen/votes.h"

namespace vrmom {

// What the sites' distances from one another say. Lists are in ascending order.
struct Verdict {
  Verdict() = default;
  // For `sites` in all, of which `judged` are compared.
  Verdict(Index sites, Index judged);

  Vector distance;  // in the site's worst direction, to set against `cutoff`
  double cutoff = kMissing;
  Indices far;           // beyond the cutoff
  Indices together;      // each within it, but pulling one way as a group
  Indices noisy;         // whose rows vary far more than the others'
  Indices overwhelming;  // see find_overwhelming()
  Indices apart;         // beyond what chance explains; the far ones too

  bool flags(Index site) const {
    return contains(far, site) || contains(together, site) ||
           contains(noisy, site) || contains(overwhelming, site);
  }
  Indices passed(const Indices& sites) const {
    return those(sites, [this](Index j) { return !flags(j); });
  }
  std::string reason(Index site) const;
  // `share` is the site's distance over the limit that excludes it.
  void record(Index site, double share, bool stands_apart);
};

// The limits about a line's median. Among `alike` sites a site is far beyond
// `deviates` SDs. Otherwise it only stands apart there, and is far beyond that
// by a gross multiple of the SD between sites.
class LineLimits {
 public:
  LineLimits(const Coordinate& line, bool alike);
  // `unsure` is the variance that the center's error adds at this site.
  void judge(Index site, double deviates, double unsure,
             Verdict& verdict) const;

 private:
  const Coordinate& line_;
  bool alike_;
  double between_;
  double gross_;
};

// For means, and where only the master's curvature is known: judges every site
// that has an estimate against `candidates`, a coordinate at a time.
Verdict screen_coordinates(const SiteEstimates& estimates,
                           const Indices& candidates, bool alike);

// For a regression: judges every live site against `standard`, in directions
// that do not depend on how the model is coded. `center` is their votes'.
// No group is flagged that would leave under a majority of the `voters`.
Verdict screen_directions(const StudySums& study, const Votes& votes,
                          const Vector& center, const Indices& standard,
                          Index voters, bool alike);

}  // namespace vrmom
