#include "core/inference/baselines.h"

#include "core/tuning.h"

namespace vrmom {
namespace {

// At sites of n rows the slopes are too large by about 1 / (n - 1), which is
// exact for pairs.
double slope_inflation(const StudySums& study, const PooledSums& pooled,
                       const Vector& theta) {
  const Indices informative = those(
      pooled.sites, [&](Index j) { return study.sites[j].information > 0; });
  const double degrees =
      collect(informative, [&](Index j) { return study.sites[j].units; }).sum();
  const double share = count_of(informative) / std::max(degrees, 1.0);
  for (const Index k : pooled.factor.active()) {
    if (square(share * theta[k] / kHarmlessBias) > pooled.inverse(k, k)) {
      return share;
    }
  }
  return 0;
}

}  // namespace

FittedBaselines fit_baselines(const StudySums& study, const PooledSums& pooled,
                              const Vector& theta, const Vector& step,
                              bool proportions) {
  FittedBaselines result{
      Matrix::Constant(Baseline::kFields, study.size(), kMissing),
      Matrix::Constant(study.width(), study.size(), kMissing),
      those(all_indices(study.width()),
            [&](Index k) { return pooled.curvature(k, k) == 0; }),
      proportions ? slope_inflation(study, pooled, theta) : 0};
  for (const Index j : study.live) {
    const Baseline& baseline = study.sites[j].baseline;
    if (baseline.empty()) continue;
    result.fields.col(j) = baseline.fields;
    result.fields(Baseline::kIntercept, j) = baseline.intercept_after(step);
    if (baseline.means.size() > 0) result.means.col(j) = baseline.means;
  }
  return result;
}

}  // namespace vrmom
