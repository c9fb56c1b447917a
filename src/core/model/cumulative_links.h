#pragma once

#include "core/loss/logistic.h"
#include "core/math/distributions.h"
#include "core/objective/rows.h"

namespace vrmom {

// Rows whose latent values lie between two limits, which are thresholds less
// the linear predictor. The loss is -log(F(upper) - F(lower)).
struct Intervals {
  using Values = Eigen::Array<double, Eigen::Dynamic, 1, 0, kBlockRows>;

  explicit Intervals(Index count)
      : upper(count),
        lower(count),
        upper_score(count),
        lower_score(count),
        upper_bend(count),
        lower_bend(count),
        tie(count) {}

  Values upper;  // infinite in the last category
  Values lower;
  // The loss's unweighted derivatives in each limit. Its curvature is
  // diag(upper_bend, lower_bend), plus `tie` times the square of their gap.
  Values upper_score;
  Values lower_score;
  Values upper_bend;
  Values lower_bend;
  Values tie;
};

struct CumulativeLink {
  double (*quantile)(double probability);
  // Fills the derivatives, and returns the weighted sum of the losses. `gaps`
  // has upper - lower for each category of `y`.
  double (*evaluate)(const View& y, const View& weights, bool unit_weights,
                     const Vector& gaps, Intervals& rows);
};

// The loss is a logistic one at each limit, plus a term in their gap.
inline double logit_intervals(const View& y, const View& weights,
                              bool unit_weights, const Vector& gaps,
                              Intervals& rows) {
  // As good as infinite, and within the range of the vector kernels.
  constexpr double kFar = 100;
  static const std::vector<double> zeros(kBlockRows, 0.0);
  static const LogisticLoss logistic({"binomial", "logit", {1, 1, 1}});
  const Index count = y.size();
  rows.upper = rows.upper.min(kFar);
  rows.lower = rows.lower.max(-kFar);
  double loss =
      logistic.evaluate({block_of_ones(), weights.data(), rows.upper.data(),
                         unit_weights, count, 0, rows.upper_score.data(),
                         rows.upper_bend.data()}) +
      logistic.evaluate({zeros.data(), weights.data(), rows.lower.data(),
                         unit_weights, count, 0, rows.lower_score.data(),
                         rows.lower_bend.data()});
  const Vector pushes =
      gaps.unaryExpr([](double gap) { return 1 / std::expm1(gap); });
  const Vector losses =
      pushes.unaryExpr([](double push) { return std::log1p(push); });
  for (Index i = 0; i < count; ++i) {
    const auto category = static_cast<Index>(y[i]);
    const double push = pushes[category];
    rows.upper_score[i] -= push;
    rows.lower_score[i] += push;
    rows.tie[i] = push * (1 + push);
    loss += weights[i] * losses[category];
  }
  return loss;
}

// One row's loss, and at each limit its density over the row's probability and
// the slope of the density's logarithm.
struct IntervalTerms {
  double loss;
  double upper_ratio;
  double lower_ratio;
  double upper_slope;
  double lower_slope;
};

// Phi(z) / phi(z), for z at most 0.
inline double mills_ratio(double z) {
  if (z > -30) return normal_cdf(z) / normal_density(z);
  const double u = 1 / (z * z);
  return -(1 - u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u)))) / z;
}

inline IntervalTerms probit_terms(double upper, double lower) {
  if (upper + lower > 0) {
    const IntervalTerms mirror = probit_terms(-lower, -upper);
    return {mirror.loss, mirror.lower_ratio, mirror.upper_ratio,
            -mirror.lower_slope, -mirror.upper_slope};
  }
  const bool open = std::isinf(lower);
  const double lower_slope = open ? 0 : -lower;
  if (upper > -5) {
    const double chance = normal_cdf(upper) - (open ? 0 : normal_cdf(lower));
    return {-std::log(chance), normal_density(upper) / chance,
            open ? 0 : normal_density(lower) / chance, -upper, lower_slope};
  }
  // Far in the tail, all is measured in units of the upper limit's density.
  const double density =
      open ? 0 : std::exp((upper - lower) * (upper + lower) / 2);
  const double chance =
      mills_ratio(upper) - (open ? 0 : density * mills_ratio(lower));
  return {(square(upper) + std::log(2 * kPi)) / 2 - std::log(chance),
          1 / chance, density / chance, -upper, lower_slope};
}

inline IntervalTerms cloglog_terms(double upper, double lower) {
  const double below = std::exp(lower);
  // Beyond this the chance of a higher category is zero.
  if (upper > 7 && upper - lower > 7) return {below, 0, below, 0, 1 - below};
  const double above = std::exp(upper);
  const double push = 1 / std::expm1(above - below);
  return {below + std::log1p(push), above * push, below * (1 + push), 1 - above,
          1 - below};
}

template <IntervalTerms (*kTerms)(double, double)>
double each_interval(const View& y, const View& weights, bool /*unit_weights*/,
                     const Vector& /*gaps*/, Intervals& rows) {
  double loss = 0;
  for (Index i = 0; i < y.size(); ++i) {
    const IntervalTerms terms =
        weights[i] > 0 ? kTerms(rows.upper[i], rows.lower[i]) : IntervalTerms{};
    const double shift = terms.upper_ratio - terms.lower_ratio;
    rows.upper_score[i] = -terms.upper_ratio;
    rows.lower_score[i] = terms.lower_ratio;
    rows.upper_bend[i] = terms.upper_ratio * (shift - terms.upper_slope);
    rows.lower_bend[i] = terms.lower_ratio * (terms.lower_slope - shift);
    rows.tie[i] = terms.upper_ratio * terms.lower_ratio;
    loss += weights[i] * terms.loss;
  }
  return loss;
}

inline CumulativeLink find_cumulative_link(const std::string& name) {
  if (name == "logit") {
    return {[](double p) { return std::log(p / (1 - p)); }, logit_intervals};
  }
  if (name == "probit") return {normal_quantile, each_interval<probit_terms>};
  if (name != "cloglog") throw Error("family", "The link is not known.");
  return {[](double p) { return std::log(-std::log1p(-p)); },
          each_interval<cloglog_terms>};
}

}  // namespace vrmom
