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

struct HeldBack {
  double root;
  double estimate;
};

// `estimate`, drawn towards the bounded root under the weights `votes` if
// chance and skewness do not explain their gap. `share` are the pooled weights.
HeldBack hold_back(double estimate, const Vector& value, const Vector& variance,
                   const Vector& share, const Vector& votes, double skewness) {
  const double total = 1 + square(kScoreWidth);
  // The variance of the gap between the two estimates of normal sites under one
  // set of weights, over that of the mean.
  const double gap_share = total * std::asin(1 / total) - 1;
  const double error = std::sqrt(votes.cwiseAbs2().dot(variance));
  const double root =
      bounded_root(value, votes, kScoreWidth * variance.cwiseSqrt(), error);
  const auto count = static_cast<double>(value.size());
  const double allowed = std::sqrt(gap_share * square(error) +
                                   (share - votes).cwiseAbs2().dot(variance)) *
                             t_limit(kFalseMoves / 2, count - 1) +
                         error * skewness * std::sqrt(count) / (6 * total);
  const double gap = estimate - root;
  return {root, std::abs(gap) > allowed ? root + allowed * (allowed / gap)
                                        : estimate};
}

}  // namespace

CheckedMove check_pooled(const SiteEstimates& estimates, const Matrix& shares,
                         const Vector& pooled, const Indices& sites) {
  CheckedMove checked{pooled, {}};
  for (Index k = 0; k < pooled.size(); ++k) {
    const Coordinate line = read_coordinate(estimates, k, sites);
    if (length(line.sites) < 3) continue;
    const Vector value = pick(line.value, line.sites);
    Vector share = pick(shares.row(k), line.sites);
    share /= share.sum();
    Vector variance = pick(line.variance, line.sites);
    variance.array() +=
        ranked_between(value, variance, value.size() / 2 + 1, kNormalMad);
    // A minority of sites can hold most of the weight, but not of these votes.
    Vector votes = share.cwiseMin(median(share));
    votes /= votes.sum();
    const double by_weight =
        hold_back(pooled[k], value, variance, share, share, line.skewness)
            .estimate;
    const auto [root, by_votes] =
        hold_back(pooled[k], value, variance, share, votes, line.skewness);
    checked.move[k] = std::clamp(by_weight, std::min(root, by_votes),
                                 std::max(root, by_votes));
    if (checked.move[k] != pooled[k]) checked.moved.push_back(k);
  }
  return checked;
}

}  // namespace vrmom
