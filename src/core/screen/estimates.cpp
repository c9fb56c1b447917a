#include "core/screen/estimates.h"

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/screen/rules.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// Keeps ratios finite where the rows do not vary at all.
constexpr double kTiny = 1e-100;

// The SD of the log of a normal sample's MAD, times the root of its size.
constexpr double kMadError = 1.166;

}  // namespace

double tail_allowance(double tails, double count) {
  return std::exp(
      std::min(tails * std::log(count / (2 * kFalseAlarms)), -std::log(kTiny)));
}

Coordinate read_coordinate(const SiteEstimates& estimates, Index k,
                           const Indices& sites) {
  const Vector unit = estimates.unit.row(k);
  Coordinate line{estimates.informing(k, sites), estimates.value.row(k), unit,
                  unit};
  line.unit = unit;
  if (line.sites.empty()) return line;
  const Vector ratios = collect(line.sites, [&](Index j) {
    return std::log(
        std::clamp(estimates.noise(k, j) / unit[j], kTiny, 1 / kTiny));
  });
  const double usual = std::max(median(ratios), std::log(estimates.least[k]));
  line.center = median(pick(line.value, line.sites));
  line.dispersion = std::exp(usual);
  line.tails = median((ratios.array() - usual).abs()) / kNormalMad;
  const double ratio_variance =
      std::min(std::expm1(square(line.tails)), 1 / kTiny);
  // A sum of few rows is far from normal, even if their sizes are alike.
  line.skewness =
      std::max(std::sqrt(ratio_variance), kFewRows / estimates.typical_rows);
  const double typical = median(pick(unit, line.sites));
  line.own = line.dispersion * unit;
  for (Index j = 0; j < unit.size(); ++j) {
    const double excuse = kExcusedShare * estimates.noise(k, j);
    if (!applies(Rule::kExcuse) || !(excuse > line.own[j])) continue;
    // A smaller site's variance is the noisier.
    const double tails = std::sqrt(
        std::log1p(ratio_variance * std::max(unit[j] / typical, 1.0)));
    const double believed = kExcusedShare * line.dispersion *
                            std::max(unit[j], typical) *
                            tail_allowance(tails, count_of(line.sites));
    line.own[j] = std::max(line.own[j], std::min(excuse, believed));
  }
  line.variance = line.own.cwiseMax(line.dispersion * typical);
  return line;
}

double Coordinate::between() const {
  return ranked_between(pick(value, sites), pick(variance, sites),
                        length(sites) / 2 + 1, kNormalMad);
}

double Coordinate::most_between() const {
  const double doubt =
      std::expm1(2 * kDoubt * kMadError / std::sqrt(count_of(sites)));
  const double estimate = between();
  return estimate + doubt * (estimate + median(pick(variance, sites)));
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

Scatter fit_scatter(const Coordinate& line, const Indices& sites) {
  return fit_scatter(pick(line.value, sites), pick(line.own, sites),
                     std::max(count_of(sites) - 1, 1.0));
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
