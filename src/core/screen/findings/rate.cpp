#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/screen/findings/fitted.h"
#include "core/screen/screen.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

struct Events {
  double seen = kMissing;
  double expected = kMissing;
};

// The events that there would be, were the intercept higher by `shift`.
double shifted_events(double events, double total, double shift,
                      bool proportions) {
  const double factor = std::exp(std::clamp(shift, -200.0, 200.0));
  if (!proportions) return std::max(events, 0.5) * factor;
  const double half = std::min(total, 1.0) / 2;
  const double inside = std::max(half, std::min(events, total - half));
  return total / (1 + (total - inside) / (inside * factor));
}

// What the fit expects or, where each site has its own baseline, what a typical
// site's would give. Both are NaN if the response is no count.
Events count_events(const FittedSites& fitted, const Coordinate& line,
                    const Vector& step, Index j) {
  const StudyProfiles& profiles = fitted.profiles;
  const SiteSums& site = fitted.study.sites[j];
  if (!profiles.canonical_counts) return {};
  if (fitted.model.has_own_baseline()) {
    const double seen = site.baseline.fields[Baseline::kEvents];
    return {seen, fitted.model.own_baseline == OwnBaseline::kHazard
                      ? site.units / (1 + std::exp(-line.center))
                      : shifted_events(seen, site.weights,
                                       line.center - line.value[j],
                                       profiles.proportions)};
  }
  // Under a canonical link the intercept's gradient is expected less seen.
  const double seen = site.weights * profiles.mean_response(j);
  return {seen,
          seen + site.gradient_after(step)[fitted.study.baselines.front()]};
}

}  // namespace

void find_odd_baselines(const FittedSites& fitted, const Vector& step,
                        Findings& found) {
  const Coordinate line = fitted.baselines();
  if (length(line.sites) < 2 || length(fitted.sites) < 3) return;
  const double deviates =
      normal_limit(kClearChance / (2 * count_of(fitted.sites)));
  const double between = line.most_between();
  const Findings before = found;
  for (const Index j : fitted.sites) {
    if (has_finding(before, j) || !(line.own[j] < kInfinity)) continue;
    const double gap = line.value[j] - line.center;
    const auto [seen, expected] = count_events(fitted, line, step, j);
    // No events are odd even where the sites' rates differ by a unit's factor.
    const double evidence = expected / fitted.study.dispersion;
    const bool none = seen == 0 &&
                      std::exp(-evidence / kUnitFactor) < kClearChance &&
                      std::exp(-evidence) < fitted.chance();
    if (!none && square(gap / deviates) <= line.variance[j] + between) continue;
    // A fit that the site has bent toward itself predicts its events well.
    const bool met = !fitted.model.has_own_baseline() && !none &&
                     square((seen - expected) / normal_limit(kClearChance)) <
                         fitted.study.sites[j].information;
    if (expected >= 0 && !met) {
      found.emplace_back(Finding::Kind::kRate, j, fitted.model.columns, seen,
                         expected);
    } else {
      found.emplace_back(Finding::Kind::kEffect, j, Finding::kNone, gap, 0);
    }
  }
}

}  // namespace vrmom
