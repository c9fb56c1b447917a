#include "core/screen/screen.h"

#include "core/math/order.h"
#include "core/screen/far.h"
#include "core/screen/groups.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// A site that overstated its spread would widen every interval. One that is
// truly noisy shows it in its distance too, and is believed that far.
void limit_spread(const SiteEstimates& estimates, Index k,
                  const Coordinate& line, Vector& shares) {
  if (length(line.sites) < 3) return;
  const double center = median(pick(line.value, line.sites));
  for (const Index j : line.sites) {
    const double believed =
        kWidestSpread * line.variance[j] + square(line.value[j] - center);
    if (estimates.noise(k, j) * shares[j] > believed) {
      shares[j] = believed / estimates.noise(k, j);
    }
  }
}

}  // namespace

std::string Verdict::reason(Index site) const {
  return contains(far, site) ? "far from the other sites"
                             : "one of a group of sites that pull the same way";
}

Verdict screen_sites(const SiteEstimates& estimates,
                     const Indices& candidates) {
  const Index sites = estimates.value.cols();
  Verdict verdict{
      Vector::Constant(sites, kMissing), kMissing, {}, {}, Vector::Ones(sites)};
  // Of two sites that disagree, neither is the odd one out.
  if (length(candidates) < 3 || estimates.coordinates() == 0) return verdict;

  const auto coordinates = static_cast<double>(estimates.coordinates());
  std::vector<Coordinate> lines;
  double scattered = 0;
  for (Index k = 0; k < estimates.coordinates(); ++k) {
    lines.push_back(read_coordinate(estimates, k, candidates));
    limit_spread(estimates, k, lines[k], verdict.spread_share);
    if (is_scattered(lines[k], candidates, kFalseAlarms / coordinates))
      ++scattered;
  }
  // Where sites are alike the variances are known, and Student's limit, which
  // allows for a scatter that is small by luck, raises no false alarm.
  const double chance = kFalseAlarms / count_of(candidates);
  PredictionLimits limits(chance / std::max(scattered, 1.0),
                          chance / coordinates);
  Vector shares = Vector::Zero(sites);
  for (const Coordinate& line : lines) {
    shares = shares.cwiseMax(distance_shares(line, limits));
  }
  verdict.cutoff = limits.normal();
  verdict.distance = verdict.cutoff * shares;
  verdict.far = those(candidates, [&](Index j) { return shares[j] > 1; });
  verdict.together = find_groups(lines, without(candidates, verdict.far),
                                 length(candidates) / 2 + 1);
  return verdict;
}

}  // namespace vrmom
