#include "core/math/order.h"
#include "core/screen/findings/fitted.h"

namespace vrmom {

void find_effects(const SiteEstimates& own, const Vector& theta,
                  const Indices& sites, const Indices& flagged,
                  Findings& found) {
  Findings effects;
  for (const Index j : flagged) {
    if (has_finding(found, j)) continue;
    effects.push_back({Finding::Kind::kEffect, j, Finding::kWholeSite, kMissing,
                       kMissing, false});
  }
  if (effects.empty()) return;
  Vector farthest = Vector::Zero(own.value.cols());
  for (Index k = 0; k < own.coordinates(); ++k) {
    const Coordinate line = read_coordinate(own, k, sites);
    if (length(line.sites) < 2) continue;
    const Scatter rest =
        fit_scatter(pick(line.value, line.sites),
                    pick(line.variance, line.sites), count_of(line.sites) - 1);
    for (Finding& effect : effects) {
      const Index j = effect.site;
      const double distance = std::abs(line.value[j] - rest.center) /
                              std::sqrt(line.dispersion * own.unit(k, j) +
                                        rest.between + rest.center_variance);
      if (!(distance > farthest[j])) continue;
      farthest[j] = distance;
      effect = {
          effect.kind, j, k, theta[k] + line.value[j], theta[k] + rest.center,
          false};
    }
  }
  found.insert(found.end(), effects.begin(), effects.end());
}

}  // namespace vrmom
