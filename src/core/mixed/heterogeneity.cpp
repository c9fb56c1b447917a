#include "core/mixed/heterogeneity.h"

namespace vrmom {
namespace {

// Where `falling` crosses zero, given that it does between the two ends.
template <typename Function>
double bisect(const Function& falling, double low, double high) {
  for (int step = 0; step < 200 && high - low > 1e-13 * high; ++step) {
    const double middle = (low + high) / 2;
    (falling(middle) > 0 ? low : high) = middle;
  }
  return (low + high) / 2;
}

}  // namespace

double MetaAnalysis::mean(double between) const {
  const Eigen::ArrayXd weight = weights(between);
  return (weight * estimates_).sum() / weight.sum();
}

double MetaAnalysis::squares(double between) const {
  return (weights(between) * (estimates_ - mean(between)).square()).sum();
}

double MetaAnalysis::standard_error(double between) const {
  const auto degrees = static_cast<double>(estimates_.size() - 1);
  return std::sqrt(squares(between) / degrees / weights(between).sum());
}

double MetaAnalysis::typical_variance() const {
  const Eigen::ArrayXd weight = weights(0);
  return static_cast<double>(weight.size() - 1) /
         (weight.sum() - weight.square().sum() / weight.sum());
}

double MetaAnalysis::restricted_likelihood(double between) const {
  const Eigen::ArrayXd weight = weights(between);
  return (weight.log().sum() - std::log(weight.sum()) - squares(between)) / 2;
}

double MetaAnalysis::restricted_score(double between) const {
  const Eigen::ArrayXd weight = weights(between);
  return ((weight * (estimates_ - mean(between))).square().sum() -
          weight.sum() + weight.square().sum() / weight.sum()) /
         2;
}

// With very unequal variances there can be several maxima, so every octave is
// searched, from where the likelihood surely falls to where it is flat.
double MetaAnalysis::reml_between() const {
  const auto score = [this](double at) { return restricted_score(at); };
  const double flat = 1e-6 * variances_.minCoeff();
  double best = 0;
  double high = 2 * (squared_range() + variances_.maxCoeff());
  while (high > 0 && high < kInfinity) {
    const double low = high > flat ? high / 2 : 0;
    if (score(low) > 0 && score(high) <= 0) {
      const double peak = bisect(score, low, high);
      if (restricted_likelihood(peak) > restricted_likelihood(best)) {
        best = peak;
      }
    }
    high = low;
  }
  return best;
}

double MetaAnalysis::between_at(double target) const {
  if (squares(0) <= target) return 0;
  const auto count = static_cast<double>(estimates_.size());
  return bisect([&](double at) { return squares(at) - target; }, 0,
                count * squared_range() / target);
}

}  // namespace vrmom
