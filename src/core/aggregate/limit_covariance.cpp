#include "core/aggregate/limit_covariance.h"

#include <map>

#include "core/aggregate/levels.h"

namespace vrmom {
namespace {

// Past this K the smooth limit's correlations are within 1e-4 of the exact
// ones.
constexpr double kMostTabulated = 200;
constexpr Index kIntervals = 256;
constexpr double kInterval = kPi / 2 / kIntervals;

// Plackett's identity: the derivative of sum_kl Phi_2(Delta_k, Delta_l; rho) in
// the angle asin(rho), over the squared sum of densities.
double angle_slope(const Levels& levels, double angle) {
  const Vector& delta = levels.delta;
  const double apart = 1 / (2 * square(std::cos(angle)));
  const double together = 1 / (1 + std::sin(angle));
  double sum = 0;
  for (Index k = 0; k < delta.size(); ++k) {
    for (Index l = 0; l <= k; ++l) {
      sum += (l == k ? 1 : 2) * std::exp(-square(delta[k] - delta[l]) * apart -
                                         delta[k] * delta[l] * together);
    }
  }
  return sum / (2 * kPi * square(levels.density.sum()));
}

// Three-point Gauss-Legendre quadrature.
double integrate(const Levels& levels, double from, double to) {
  const double middle = (from + to) / 2;
  const double offset = std::sqrt(0.6) * (to - from) / 2;
  return (to - from) / 18 *
         (5 * angle_slope(levels, middle - offset) +
          8 * angle_slope(levels, middle) +
          5 * angle_slope(levels, middle + offset));
}

// An entry of C as a function of the correlation. It is integrated once on a
// grid of angles, so that each of the p^2 entries costs one cubic.
class EntryTable {
 public:
  explicit EntryTable(Index count)
      : values_(Vector::Zero(kIntervals + 1)), slopes_(kIntervals + 1) {
    const Levels levels(count);
    for (Index i = 0; i <= kIntervals; ++i) {
      const double angle = static_cast<double>(i) * kInterval;
      slopes_[i] = angle_slope(levels, angle) * kInterval;
      if (i == 0) continue;
      values_[i] = values_[i - 1] + integrate(levels, angle - kInterval, angle);
    }
  }

  double at(double correlation) const {
    const double position = std::asin(std::abs(correlation)) / kInterval;
    const Index i = std::min(static_cast<Index>(position), kIntervals - 1);
    const double t = position - static_cast<double>(i);
    const double rise = values_[i + 1] - values_[i];
    const double bend =
        (1 - t) * (slopes_[i] - rise) - t * (slopes_[i + 1] - rise);
    return std::copysign(values_[i] + t * rise + t * (1 - t) * bend,
                         correlation);
  }

 private:
  Vector values_;
  Vector slopes_;
};

template <typename Entry>
Matrix map_correlations(const Matrix& sigma, const Entry& entry) {
  const Vector sd = sigma.diagonal().cwiseMax(0).cwiseSqrt();
  Matrix result = Matrix::Zero(sigma.rows(), sigma.cols());
  for (Index k = 0; k < sd.size(); ++k) {
    for (Index l = 0; l <= k; ++l) {
      const double unit = sd[k] * sd[l];
      if (!(unit > 0) || !std::isfinite(unit)) continue;
      const double rho = l == k ? 1 : std::clamp(sigma(k, l) / unit, -1.0, 1.0);
      result(k, l) = result(l, k) = unit * entry(rho);
    }
  }
  return result;
}

}  // namespace

double efficiency(double levels) {
  if (!std::isfinite(levels)) return 3 / kPi;
  // The score is uniform on K + 1 consecutive values.
  const double variance = levels * (levels + 2) / 12;
  return square(Levels(static_cast<Index>(levels)).density.sum()) / variance;
}

Matrix limit_covariance(const Matrix& sigma, double levels) {
  if (levels > kMostTabulated) {
    const auto smooth = [](double rho) { return 2 * std::asin(rho / 2); };
    return map_correlations(sigma, smooth) * (3 / kPi / efficiency(levels));
  }
  static std::map<Index, EntryTable> tables;
  const auto count = static_cast<Index>(levels);
  const EntryTable& table = tables.try_emplace(count, count).first->second;
  return map_correlations(sigma, [&](double rho) { return table.at(rho); });
}

double covariance_gain(double angle) {
  return (angle - 2 * std::asin(std::sin(angle) / 2)) / kPi;
}

}  // namespace vrmom
