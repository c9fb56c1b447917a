#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/screen/findings/fitted.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// How far each site is from the usual value and from `reversed`, in squared
// SDs: a column each.
Matrix weigh(const Coordinate& line, double usual, double reversed) {
  Matrix squares = Matrix::Zero(line.value.size(), 2);
  if (length(line.sites) < 3) return squares;
  const Eigen::ArrayXd variance =
      line.own.array() + line.between() +
      median(pick(line.own, line.sites)) / count_of(line.sites);
  squares << (line.value.array() - usual).square() / variance,
      (line.value.array() - reversed).square() / variance;
  return squares;
}

}  // namespace

// Such a site's share of events mirrors the others', and its slopes are those
// of the censoring, which are near zero.
void find_reversed_events(const FittedSites& fitted, Findings& found) {
  const Coordinate odds = fitted.baselines();
  const Matrix by_share = weigh(odds, odds.center, -odds.center);
  const Matrix by_slope = weigh(fitted.calibration(), 1, 0);
  const double certain = square(normal_limit(fitted.chance()));
  const double clear = square(normal_limit(kClearChance));
  for (const Index j : fitted.sites) {
    const double share_lead = by_share(j, 0) - by_share(j, 1);
    const double slope_lead = by_slope(j, 0) - by_slope(j, 1);
    if (has_finding(found, j) || share_lead < clear ||
        share_lead + 2 * std::min(slope_lead, 0.0) * certain < 0 ||
        share_lead + slope_lead < certain || by_share(j, 1) > certain) {
      continue;
    }
    const SiteSums& site = fitted.study.sites[j];
    Finding finding(Finding::Kind::kReversed, j, fitted.model.columns,
                    site.baseline.fields[Baseline::kEvents] / site.units,
                    1 / (1 + std::exp(-odds.center)));
    finding.share = finding.value;
    finding.fault = true;
    finding.excludes = slope_lead > clear || has_consequence(fitted, finding);
    found.push_back(finding);
  }
}

}  // namespace vrmom
