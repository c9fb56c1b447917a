#include "core/inference/variance.h"

#include "core/math/distributions.h"
#include "core/math/linalg.h"
#include "core/math/order.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// A site's own variance, or the usual one if that is more: skewed rows often
// show too little by luck.
Vector sampling_variances(const Vector& unit, const Vector& noise,
                          double least) {
  const Vector ratios = noise.cwiseQuotient(unit);
  const double usual = std::max(median(ratios), std::min(least, ratios.mean()));
  return noise.cwiseMax(usual * unit);
}

// The restricted maximum likelihood estimate, by its fixed point from Paule and
// Mandel's. It heeds the large sites, whose differences matter most.
Scatter restricted_scatter(const Vector& value, const Vector& variance,
                           double degrees) {
  Scatter scatter = fit_scatter(value, variance, degrees);
  for (int iteration = 0; iteration < 500; ++iteration) {
    const double before = scatter.between;
    Eigen::ArrayXd share = 1 / (variance.array() + before);
    scatter.center_variance = 1 / share.sum();
    share *= scatter.center_variance;
    scatter.center = (share * value.array()).sum();
    const Eigen::ArrayXd excess =
        (value.array() - scatter.center).square() - variance.array();
    const Eigen::ArrayXd weights = share.square();
    scatter.between =
        std::max(0.0, scatter.center_variance +
                          (weights * excess).sum() / weights.sum());
    if (std::abs(scatter.between - before) <=
        1e-10 * (before + scatter.center_variance))
      break;
  }
  return scatter;
}

}  // namespace

Differences find_differences(const SiteEstimates& estimates,
                             const Indices& sites) {
  const Index count = estimates.coordinates();
  const Vector zero = Vector::Zero(count);
  Differences found{zero, zero, zero, Vector::Constant(count, kMissing), {}};
  Matrix scores = Matrix::Zero(count, estimates.value.cols());
  for (Index k = 0; k < count; ++k) {
    const Indices informing = estimates.informing(k, sites);
    const double degrees = count_of(informing) - 1;
    if (degrees < 1) continue;
    const Vector value = pick(estimates.value.row(k), informing);
    const Vector unit = pick(estimates.unit.row(k), informing);
    const Vector noise = pick(estimates.noise.row(k), informing);
    const Vector variance = sampling_variances(unit, noise, estimates.least[k]);
    if (!(variance.minCoeff() > 1e-200)) continue;
    const Scatter scatter = restricted_scatter(value, variance, degrees);
    found.between[k] = scatter.between;
    found.degrees[k] = degrees;
    found.ratio[k] = std::sqrt(scatter.squares / degrees);
    found.clear = found.clear ||
                  scatter.squares >
                      chi_square_limit(
                          kFalseFindings / static_cast<double>(count), degrees);
    if (scatter.between == 0) continue;
    found.noise[k] =
        count_of(informing) / degrees /
        (variance.array() + scatter.between).square().inverse().sum();
    for (Index i = 0; i < value.size(); ++i) {
      scores(k, informing[i]) = (value[i] - scatter.center) /
                                std::sqrt(variance[i] + scatter.between);
    }
    scores.row(k) *= std::sqrt(scatter.between) / scores.row(k).norm();
  }
  // The differences are taken to be correlated as the estimates are.
  found.covariance = multiply(scores, scores.transpose());
  return found;
}

Variances mean_variances(const SiteEstimates& estimates, const Indices& sites,
                         const Vector& weights, Matrix rows, Matrix model) {
  const double squares =
      (pick(weights, sites) / pick(weights, sites).sum()).squaredNorm();
  Differences differences = find_differences(estimates, sites);
  Variances variances{std::move(rows), std::move(model),
                      squares * differences.covariance};
  // Satterthwaite's, and at least those of the variance between sites.
  variances.degrees =
      collect(all_indices(estimates.coordinates()), [&](Index k) {
        const double total = variances.rows(k, k) + variances.added(k, k);
        if (!(variances.added(k, k) > 1e-12 * total)) return kInfinity;
        return std::max(square(total / squares) / differences.noise[k],
                        differences.degrees[k]);
      });
  variances.differences = std::move(differences);
  return variances;
}

}  // namespace vrmom
