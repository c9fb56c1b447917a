#include "core/screen/estimates.h"

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// Keeps ratios finite where the rows do not vary at all.
constexpr double kTiny = 1e-100;

}  // namespace

Coordinate read_coordinate(const SiteEstimates& estimates, Index k,
                           const Indices& sites) {
  Coordinate line{estimates.informing(k, sites), estimates.value.row(k),
                  estimates.unit.row(k)};
  if (line.sites.empty()) return line;
  const Vector unit = estimates.unit.row(k);
  const Vector ratios = collect(line.sites, [&](Index j) {
    return std::log(
        std::clamp(estimates.noise(k, j) / unit[j], kTiny, 1 / kTiny));
  });
  const double usual = std::max(median(ratios), std::log(estimates.least[k]));
  const double scatter = median((ratios.array() - usual).abs()) / kNormalMad;
  const double ratio_variance =
      std::min(std::expm1(square(scatter)), 1 / kTiny);
  const double typical = median(pick(unit, line.sites));
  const double deviate = normal_limit(kFalseAlarms / count_of(line.sites));
  line.dispersion = std::exp(usual);
  line.skewness = std::sqrt(ratio_variance);
  for (Index j = 0; j < unit.size(); ++j) {
    if (unit[j] == kInfinity) continue;
    const double judged = std::max(unit[j], typical);
    line.variance[j] = line.dispersion * judged;
    const double excuse = kExcusedShare * estimates.noise(k, j);
    if (excuse <= line.variance[j]) continue;
    const double widest = std::exp(
        deviate * std::sqrt(std::log1p(ratio_variance * judged / typical)));
    line.variance[j] = std::min(
        excuse, line.variance[j] * std::max(1.0, kExcusedShare * widest));
  }
  return line;
}

SiteEstimates common_estimates(const Matrix& offsets, const Vector& rows,
                               const Vector& within) {
  SiteEstimates estimates(offsets.rows(), offsets.cols());
  for (Index j = 0; j < rows.size(); ++j) {
    if (!(rows[j] > 0)) continue;
    estimates.value.col(j) = offsets.col(j).unaryExpr(&bounded);
    estimates.unit.col(j).setConstant(1 / rows[j]);
    estimates.noise.col(j) = within / rows[j];
  }
  return estimates;
}

Scatter fit_scatter(const Vector& value, const Vector& variance,
                    double degrees) {
  Scatter scatter;
  for (int iteration = 0; iteration < 100; ++iteration) {
    const Eigen::ArrayXd precision = 1 / (variance.array() + scatter.between);
    scatter.center_variance = 1 / precision.sum();
    const Eigen::ArrayXd share = precision * scatter.center_variance;
    scatter.center = value[0] + (share * (value.array() - value[0])).sum();
    const Eigen::ArrayXd terms =
        ((value.array() - scatter.center).square() * precision).min(1e300);
    const double squares = terms.sum();
    if (iteration == 0) scatter.squares = squares;
    if (squares <= degrees * (1 + 1e-10)) break;
    // Newton's step on 1 / squares, which is exact for equal variances.
    scatter.between +=
        (squares / degrees - 1) / (terms / squares * precision).sum();
  }
  return scatter;
}

double ranked_between(const Vector& value, const Vector& variance, Index rank,
                      double deviate) {
  Vector implied =
      ((value.array() - median(value)) / deviate).square() - variance.array();
  std::nth_element(implied.data(), implied.data() + rank - 1,
                   implied.data() + implied.size());
  return std::max(implied[rank - 1], 0.0);
}

}  // namespace vrmom
