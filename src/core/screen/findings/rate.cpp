#include "core/math/order.h"
#include "core/screen/far.h"
#include "core/screen/findings/fitted.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

struct Events {
  double seen = 0;
  double expected = 0;
};

// Under a canonical link the intercept's gradient is expected less seen.
Events count_events(const FittedSites& fitted, const StudyProfiles& profiles,
                    Index j) {
  if (!profiles.canonical_counts || profiles.sites[j].empty()) return {};
  const SiteSums& site = fitted.study.sites[j];
  const double seen = site.weights * profiles.sites[j].columns(
                                         fitted.theta.size(), Profile::kMean);
  return {seen,
          seen + site.gradient[0] + site.curvature.col(0).dot(fitted.step)};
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
  Events all;
  for (const Index j : fitted.sites) {
    const Events own_events = count_events(fitted, profiles, j);
    all.seen += own_events.seen;
    all.expected += own_events.expected;
  }
  for (const Index j : fitted.sites) {
    if (has_finding(before, j)) continue;
    if (!profiles.canonical_counts || profiles.sites[j].empty()) {
      if (shares[j] <= 1) continue;
      const double usual =
          fitted.theta[0] + median(pick(line.value, line.sites));
      found.push_back({Finding::Kind::kEffect, j, 0,
                       fitted.theta[0] + line.value[j], usual, false});
      continue;
    }
    auto [events, expected] = count_events(fitted, profiles, j);
    // Among few sites, one without events drags the center toward itself, which
    // shows in the others having more than expected.
    if (events == 0 && all.expected > expected)
      expected *= all.seen / (all.expected - expected);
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
