#include "core/screen/screen.h"

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/screen/groups.h"
#include "core/screen/rules.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// Each coordinate, and the main axis of them all once each is scaled by its own
// scatter, so that what stands out runs across many of them.
std::vector<GroupAxis> coordinate_axes(const SiteEstimates& estimates,
                                       const Indices& sites) {
  const auto count = static_cast<double>(estimates.coordinates());
  std::vector<GroupAxis> axes;
  Matrix points = Matrix::Zero(estimates.coordinates(), estimates.value.cols());
  for (Index k = 0; k < points.rows(); ++k) {
    Coordinate line = read_coordinate(estimates, k, sites);
    if (length(line.sites) < 3 || line.skewness >= kMostSkewness) continue;
    const Scatter scatter = fit_scatter(line, line.sites);
    for (const Index j : line.sites) {
      points(k, j) = (line.value[j] - scatter.center) /
                     std::sqrt(line.variance[j] + scatter.between);
    }
    // The largest of many scatters is about that of an axis in this dimension.
    axes.push_back({std::move(line), 1 + std::log(count)});
  }
  if (axes.size() < 2) return axes;
  const Vector direction =
      principal_axis(pick_columns(points, sites)).direction;
  const Vector ones = Vector::Ones(points.cols());
  axes.push_back({{sites, points.transpose() * direction, ones, ones},
                  static_cast<double>(axes.size())});
  return axes;
}

}  // namespace

Verdict::Verdict(Index sites, Index judged)
    : distance(Vector::Constant(sites, kMissing)),
      // Of two sites that disagree, neither is the odd one out.
      cutoff(judged < 3 ? kMissing
                        : normal_limit(kFalseAlarms /
                                       (2 * static_cast<double>(judged)))) {}

std::string Verdict::reason(Index site) const {
  if (contains(overwhelming, site)) {
    return "its columns, curvature or size are on a far larger scale";
  }
  if (contains(far, site)) return "far from the other sites";
  return contains(noisy, site)
             ? "its rows vary far more than the other sites'"
             : "one of a group of sites that pull the same way";
}

void Verdict::record(Index site, double share, bool stands_apart) {
  distance[site] = std::fmax(distance[site], cutoff * share);
  if (share > 1 && applies(Rule::kDistance)) far = merged(far, {site});
  if (stands_apart) apart = merged(apart, {site});
}

LineLimits::LineLimits(const Coordinate& line, bool alike)
    : line_(line),
      alike_(alike),
      between_(length(line.sites) < 2 ? kInfinity : line.most_between()),
      gross_(t_limit(kClearChance / (2 * std::max(count_of(line.sites), 1.0)),
                     kTailDegrees)) {}

void LineLimits::judge(Index site, double deviates, double unsure,
                       Verdict& verdict) const {
  const double gap = std::abs(line_.value[site] - line_.center);
  const double sampling = line_.variance[site] + unsure;
  const double ordinary = deviates * std::sqrt(sampling + between_) + 1e-300;
  const double gross = std::max(
      ordinary, deviates * std::sqrt(sampling) + gross_ * std::sqrt(between_));
  verdict.record(site, gap / (alike_ ? ordinary : gross), gap > ordinary);
}

Verdict screen_coordinates(const SiteEstimates& estimates,
                           const Indices& candidates, bool alike) {
  const Index count = estimates.coordinates();
  Verdict verdict(estimates.value.cols(), count > 0 ? length(candidates) : 0);
  if (std::isnan(verdict.cutoff)) return verdict;
  const double deviates = normal_limit(
      kFalseAlarms / (2 * count_of(candidates) * static_cast<double>(count)));
  for (Index k = 0; k < count; ++k) {
    const Coordinate line = read_coordinate(estimates, k, candidates);
    if (line.sites.empty()) continue;
    const LineLimits limits(line, alike);
    const double unsure = kPi / 2 * median(pick(line.variance, line.sites)) /
                          count_of(line.sites);
    for (const Index j :
         estimates.informing(k, all_indices(line.value.size()))) {
      limits.judge(j, deviates, unsure, verdict);
    }
  }
  if (!alike) return verdict;
  verdict.together = find_groups(
      [&](const Indices& sites) { return coordinate_axes(estimates, sites); },
      verdict.passed(candidates), length(candidates) / 2 + 1);
  return verdict;
}

}  // namespace vrmom
