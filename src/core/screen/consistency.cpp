#include "core/screen/consistency.h"

#include "core/math/order.h"
#include "core/tuning.h"

namespace vrmom {

Indices find_inconsistent(const StudySums& before, const PooledSums& pooled,
                          const Messages& now, const Declaration& model,
                          const Vector& theta, const Vector& move) {
  const LossTraits& loss = model.loss;
  const Indices sites =
      those(before.live, [&](Index j) { return now[j].gradient.size() > 0; });
  if (length(sites) < 3) return {};
  // Honest sites' dispersions differ, and with them the curvature in a shape.
  const Indices shapes =
      loss.canonical ? Indices() : model.having(Role::kShape);
  const auto norm = [&](Vector gradient) {
    for (const Index k : shapes) gradient[k] = 0;
    return pooled.factor.whiten(gradient).col(0).stableNorm();
  };
  // A dispersion that moves by a share of itself changes each row's weight by
  // up to that share, which the expected curvature does not foretell.
  double reweighting = 0;
  for (const Index k : shapes) {
    const double low = std::min(theta[k], theta[k] - move[k]);
    if (low + std::abs(move[k]) <= 0) continue;
    if (low <= 0) return {};
    reweighting += std::abs(move[k]) / low;
  }
  // What an average site's gradient changes by, and what could do no harm:
  // a small share of its noise, or rounding.
  const double average = 1 / count_of(pooled.sites);
  const double common = average * std::sqrt(pooled.energy(move));
  const Vector scales = pooled.curvature.diagonal().cwiseSqrt();
  // Nearly collinear columns magnify the rounding.
  const double magnified =
      std::sqrt(pooled.inverse.diagonal().dot(pooled.curvature.diagonal()));
  // A typical site's curvature over an average one's. Overstated curvatures
  // shorten the move, and must not also set what is too small to judge.
  const auto typical = [&](const Vector& direction) {
    const double usual = median(collect(pooled.sites, [&](Index j) {
      return bounded(quadratic_form(before.sites[j].curvature, direction));
    }));
    return std::clamp(usual / (average * pooled.energy(direction) + 1e-300),
                      1 / kOverwhelming, 1.0);
  };
  const double harmless =
      kHarmlessMiss * std::sqrt(typical(move) * average * before.dispersion) +
      1e-9 * std::sqrt(typical(theta) * pooled.energy(theta)) +
      1e-14 * magnified * scales.dot(theta.cwiseAbs() + move.cwiseAbs());
  const Vector mismatch = collect(sites, [&](Index j) {
    const SiteSums& site = before.sites[j];
    const Vector actual =
        now[j].rows * now[j].gradient.unaryExpr(&bounded) - site.gradient;
    const Vector first = multiply(site.curvature, move);
    const Vector last =
        now[j].curvature.size() > 0
            ? Vector(now[j].rows * multiply(now[j].curvature, move))
            : first;
    const double noise = std::sqrt(average * before.dispersion * site.rank);
    const double missed = norm(actual - (first + last) / 2) -
                          norm(last - first) - harmless -
                          reweighting * (norm(site.gradient) + noise);
    return bounded(std::max(missed, 0.0) /
                   std::max({norm(first), norm(last), common, 1e-200}));
  });
  const bool exact = loss.canonical && now[sites[0]].curvature.size() > 0;
  const double slack = loss.quadratic ? kQuadraticSlack
                       : exact        ? kExactSlack
                                      : kRoughSlack;
  // After a long move the curvature foretells little, even at a typical site.
  const double common_slack =
      loss.quadratic ? 0 : square(kRoughSlack) * median(mismatch);
  // An expected curvature is off only by terms in the residuals, and a site's
  // gradient says how large those are, in SDs of a row.
  const auto own_slack = [&](const SiteSums& site) {
    if (slack < kRoughSlack || !loss.has_variance) return slack;
    const double residual =
        std::sqrt(multiply(site.whitener, site.gradient).squaredNorm() /
                  (site.units * before.dispersion));
    return std::fmin(slack, kExactSlack + kRoughSlack * residual);
  };
  return pick(sites, those(all_indices(mismatch.size()), [&](Index i) {
                return mismatch[i] >
                       common_slack + own_slack(before.sites[sites[i]]);
              }));
}

}  // namespace vrmom
