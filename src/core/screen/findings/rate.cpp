#include "core/math/order.h"
#include "core/screen/far.h"
#include "core/screen/findings/fitted.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// Among few sites, one without events drags the center toward itself. This
// scales what it expects by how the others' events compare with theirs.
double expected_by_others(const FittedSites& fitted,
                          const StudyProfiles& profiles, Index site,
                          double expected) {
  double events = 0;
  double excess = 0;
  for (const Index j : without(fitted.sites, {site})) {
    if (profiles.sites[j].empty()) continue;
    const SiteSums& other = fitted.study.sites[j];
    events += other.weights *
              profiles.sites[j].columns(fitted.theta.size(), Profile::kMean);
    excess += other.gradient[0] + other.curvature.col(0).dot(fitted.step);
  }
  return events + excess > 0 ? expected * events / (events + excess) : expected;
}

}  // namespace

void find_rate(const FittedSites& fitted, const SiteEstimates& own,
               const StudyProfiles& profiles, Findings& found) {
  if (!fitted.intercept || length(fitted.sites) < 3) return;
  const Coordinate line = read_coordinate(own, 0, fitted.sites);
  const double chance = kClearChance / count_of(fitted.sites);
  PredictionLimits limits(chance, chance);
  const Vector shares = distance_shares(line, limits);
  const Findings before = found;
  for (const Index j : fitted.sites) {
    if (has_finding(before, j)) continue;
    const SiteSums& site = fitted.study.sites[j];
    if (!profiles.canonical_counts || profiles.sites[j].empty()) {
      if (shares[j] <= 1) continue;
      const double usual =
          fitted.theta[0] + median(pick(line.value, line.sites));
      found.push_back({Finding::Kind::kEffect, j, 0,
                       fitted.theta[0] + line.value[j], usual, false});
      continue;
    }
    // Under a canonical link the intercept's gradient is expected less
    // observed.
    const double events = site.weights * profiles.sites[j].columns(
                                             own.coordinates(), Profile::kMean);
    double expected = events + site.gradient_after(fitted.step)[0];
    if (events == 0)
      expected = expected_by_others(fitted, profiles, j, expected);
    // No events are odd even where the sites' rates differ by a unit's factor.
    const bool none =
        events == 0 &&
        std::exp(-expected / (kUnitFactor * fitted.study.dispersion)) <
            kClearChance &&
        std::exp(-expected / fitted.study.dispersion) < fitted.chance();
    if (none || shares[j] > 1) {
      found.push_back({Finding::Kind::kRate, j, own.coordinates(), events,
                       expected, false});
    }
  }
}

}  // namespace vrmom
