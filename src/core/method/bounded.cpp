#include "core/method/bounded.h"

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// The root of sum_j share_j scale_j psi((value_j - t) / scale_j), by Newton's
// steps that are kept within a bracket.
double bounded_root(const Vector& value, const Vector& share,
                    const Vector& scale, double error) {
  double root = median(value);
  double low = -kInfinity;
  double high = kInfinity;
  double stride = median(scale);
  for (int iteration = 0; iteration < 200; ++iteration, stride *= 2) {
    double sum = 0;
    double slope = 1e-300;
    for (Index i = 0; i < value.size(); ++i) {
      const double z = (value[i] - root) / scale[i];
      sum += share[i] * scale[i] * smooth_score(z);
      slope += share[i] * normal_density(z);
    }
    if (std::abs(sum) <= 1e-8 * error * slope) return root + sum / slope;
    (sum > 0 ? low : high) = root;
    root += std::clamp(sum / slope, -stride, stride);
    if (root <= low || root >= high)
      root = std::isfinite(low + high) ? (low + high) / 2 : root;
    if (high - low <= 1e-15 * std::abs(root)) break;
  }
  return root;
}

}  // namespace

CheckedMove check_pooled(const SiteEstimates& estimates, const Matrix& shares,
                         const Vector& pooled, const Indices& sites) {
  CheckedMove checked{pooled, {}};
  const double total = 1 + square(kScoreWidth);
  // The SD of the gap between the two estimates of normal sites, in SEs.
  const double gap_sd = std::sqrt(total * std::asin(1 / total) - 1);
  for (Index k = 0; k < pooled.size(); ++k) {
    const Coordinate line = read_coordinate(estimates, k, sites);
    if (length(line.sites) < 3) continue;
    const Vector value = pick(line.value, line.sites);
    const Vector share = pick(shares.row(k), line.sites).normalized();
    Vector variance = pick(line.variance, line.sites);
    variance.array() +=
        ranked_between(value, variance, value.size() / 2 + 1, kNormalMad);
    const double error =
        std::sqrt(share.cwiseAbs2().dot(variance)) / share.sum();
    const double root =
        bounded_root(value, share, kScoreWidth * variance.cwiseSqrt(), error);
    const double count = count_of(line.sites);
    const double allowed =
        error * (gap_sd * t_limit(kFalseMoves / 2, count - 1) +
                 line.skewness * std::sqrt(count) / (6 * total));
    const double gap = pooled[k] - root;
    if (!(std::abs(gap) > allowed)) continue;
    checked.move[k] = root + allowed * (allowed / gap);
    checked.moved.push_back(k);
  }
  return checked;
}

}  // namespace vrmom
