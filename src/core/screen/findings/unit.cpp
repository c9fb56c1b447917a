#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/screen/findings/finding.h"
#include "core/tuning.h"

namespace vrmom {

// The column's size and its SD are off by one factor, which is beyond what the
// other sites' differences and the site's own tails explain.
void find_unit(const ColumnProfiles& column, Findings& found) {
  const Indices sites = those(
      column.varying(), [&](Index i) { return !column.is_two_valued(i); });
  if (length(sites) < 3 || 2 * length(sites) <= column.count()) return;
  const Vector means = pick(column.field(Profile::kMean), sites);
  const Vector variances = pick(column.field(Profile::kVariance), sites);
  const Vector sds = variances.array().log() / 2;
  const Vector sizes = (variances + means.cwiseAbs2()).array().log() / 2;
  const Vector size_ratio = sizes.array() - median(sizes);
  const Vector sd_ratio = sds.array() - median(sds);
  const double usual_mean = median(means);
  const double scatter = mad(sizes);
  const double deviate = normal_limit(column.chance / 2);
  // The variance that one row gives the log of a size.
  const Vector row_variance = collect(all_indices(means.size()), [&](Index i) {
    const double fourth = column.fields(sites[i], Profile::kFourth);
    const double squares = std::max(fourth - square(variances[i]), 0.0) / 4 +
                           square(means[i]) * variances[i];
    return bounded(squares / square(variances[i] + square(means[i])));
  });
  const Vector wildness = pick(column.wildness(), sites);
  const double usual_row = median(row_variance);
  for (Index i = 0; i < means.size(); ++i) {
    const double noise =
        std::max(row_variance[i], usual_row) / column.rows[sites[i]];
    const auto limit = [&](double by_chance) {
      return std::max(std::log(kUnitFactor),
                      std::hypot(deviate * scatter, by_chance));
    };
    // A size that rests on a few rows, as that of a column of mostly zeros
    // does, falls far below the usual one more often than it rises above.
    const double degrees = 1 / (2 * noise + 1e-9);
    const bool is_off =
        size_ratio[i] - wildness[i] > limit(deviate * std::sqrt(noise)) ||
        (-size_ratio[i] > limit(0) &&
         -size_ratio[i] >
             limit(std::log(chi_square_limit(1 - column.chance / 2, degrees) /
                            degrees) /
                   2));
    if (!is_off || sd_ratio[i] / size_ratio[i] < 0.5) continue;
    found.push_back({Finding::Kind::kUnit,
                     column.sites[sites[i]],
                     column.column,
                     means[i],
                     usual_mean,
                     true,
                     {std::exp(size_ratio[i]), std::exp(sds[i]),
                      std::exp(sds[i] - sd_ratio[i])}});
  }
}

}  // namespace vrmom
