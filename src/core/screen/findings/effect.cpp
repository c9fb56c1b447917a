#include "core/screen/findings/fitted.h"

namespace vrmom {

void find_effects(const SiteEstimates& own, const Vector& theta,
                  const Indices& sites, const Indices& flagged,
                  Findings& found) {
  Findings effects;
  for (const Index j : flagged) {
    if (has_finding(found, j)) continue;
    effects.emplace_back(Finding::Kind::kEffect, j, Finding::kNone, kMissing,
                         kMissing);
  }
  if (effects.empty()) return;
  Vector farthest = Vector::Zero(own.value.cols());
  for (Index k = 0; k < own.coordinates(); ++k) {
    const Coordinate line = read_coordinate(own, k, sites);
    if (length(line.sites) < 2) continue;
    const Scatter rest = fit_scatter(line, line.sites);
    for (Finding& effect : effects) {
      const Index j = effect.site;
      const double distance = std::abs(line.value[j] - line.center) /
                              std::sqrt(line.dispersion * own.unit(k, j) +
                                        rest.between + rest.center_variance);
      if (!(distance > farthest[j])) continue;
      farthest[j] = distance;
      effect.parameter = k;
      effect.value = theta[k] + line.value[j];
      effect.usual = theta[k] + line.center;
    }
  }
  found.insert(found.end(), effects.begin(), effects.end());
}

}  // namespace vrmom
