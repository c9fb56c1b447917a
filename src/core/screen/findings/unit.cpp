#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/screen/findings/column.h"
#include "core/tuning.h"

namespace vrmom {

// The column's SD is off by a factor that the other sites' differences and the
// site's own tails do not explain. Its mean plays no part in that, so a shift
// of the column changes nothing; but unless the mean is off in the same way,
// only the fit can tell that this is a change of unit.
void find_unit(const ColumnProfiles& column, Findings& found) {
  const Indices sites = those(
      column.varying(), [&](Index i) { return !column.is_two_valued(i); });
  if (length(sites) < 3 || 2 * length(sites) <= column.count()) return;
  const Vector means = pick(column.field(Profile::kMean), sites);
  const Vector variances = pick(column.field(Profile::kVariance), sites);
  const Vector sds = variances.array().log() / 2;
  const Vector sizes = (variances + means.cwiseAbs2()).array().log() / 2;
  const Vector kurtosis = pick(column.kurtosis(), sites);
  const Vector wildness = pick(column.wildness(), sites);
  const double usual_sd = median(sds);
  const double usual_size = median(sizes);
  const double usual_mean = median(means);
  const double usual_kurtosis = median(kurtosis);
  const double deviate = normal_limit(column.chance / 2);
  const double scatter = deviate * mad(sds);
  const double size_scatter = deviate * mad(sizes);
  const double least = std::log(kUnitFactor);
  for (Index i = 0; i < means.size(); ++i) {
    const double ratio = sds[i] - usual_sd;
    if (std::abs(ratio) <= least) continue;
    // The variance of the log of the SD. One that rests on a few rows, as that
    // of a column of mostly zeros does, is more often far too small than large.
    const double noise = (std::max({kurtosis[i], usual_kurtosis, 3.0}) - 1) /
                         (4 * std::max(column.patients[sites[i]] - 1, 1.0));
    const double degrees = 1 / (2 * noise);
    const double by_chance =
        ratio > 0 ? deviate * std::sqrt(noise)
                  : std::log(chi_square_limit(1 - column.chance / 2, degrees) /
                             degrees) /
                        2;
    const double excess = std::max(ratio - wildness[i], -ratio);
    if (!(excess > std::max(least, std::hypot(scatter, by_chance)))) continue;
    const double size_ratio = sizes[i] - usual_size;
    Finding finding =
        column.finding(Finding::Kind::kUnit, sites[i], means[i], usual_mean);
    finding.factor = std::exp(ratio);
    finding.low = std::exp(sds[i]);
    finding.high = std::exp(usual_sd);
    finding.fault = true;
    finding.tentative =
        size_ratio * std::copysign(1.0, ratio) < std::max(least, size_scatter);
    found.push_back(finding);
  }
}

}  // namespace vrmom
