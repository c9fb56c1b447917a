#include "core/screen/estimates.h"

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// Keeps ratios finite where the rows do not vary at all.
constexpr double kTiny = 1e-100;

// How far a variance may stand out and still excuse its site, in the units of
// `excess`, which are Laplace's. One honest site in many may stand out far, but
// not many at once: the limit for r of them is where r honest ones would be
// rare.
double widest_excess(const Vector& excess) {
  const Indices order = ascending(-excess);
  const auto count = static_cast<double>(excess.size());
  double widest = kInfinity;
  double log_factorial = 0;
  for (Index r = 1; 2 * r < excess.size(); ++r) {
    const auto rank = static_cast<double>(r);
    log_factorial += std::log(rank);
    const double limit =
        std::log(count / 2) - (std::log(kFalseAlarms) + log_factorial) / rank;
    if (r == 1 || excess[order[r - 1]] > limit) widest = limit;
  }
  return widest;
}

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
  line.dispersion = std::exp(usual);
  // A sum of few rows is far from normal, even if their sizes are alike.
  line.skewness =
      std::max(std::sqrt(ratio_variance), kFewRows / estimates.typical_rows);
  line.variance = line.dispersion * unit.cwiseMax(typical);
  // A smaller site's variance is the noisier.
  const auto tail_scale = [&](Index j) {
    return std::sqrt(
               std::log1p(ratio_variance * std::max(unit[j] / typical, 1.0))) +
           kTiny;
  };
  const double widest = widest_excess(collect(line.sites, [&](Index j) {
    const double ratio = estimates.noise(k, j) / line.variance[j];
    return ratio > 1 ? std::log(ratio) / tail_scale(j) : 0;
  }));
  for (Index j = 0; j < unit.size(); ++j) {
    if (unit[j] == kInfinity ||
        kExcusedShare * estimates.noise(k, j) <= line.variance[j])
      continue;
    const double believed =
        std::min(estimates.noise(k, j),
                 line.variance[j] * std::exp(widest * tail_scale(j)));
    line.variance[j] = std::max(line.variance[j], kExcusedShare * believed);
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
