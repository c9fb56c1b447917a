#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/screen/findings/profiles.h"
#include "core/tuning.h"

namespace vrmom {

// A variable that is missing more than the others' differences explain, and in
// a third or more of the rows that they would have kept.
void find_missing(const StudyProfiles& study, Findings& found) {
  const Indices sites = those(all_indices(study.all_rows.size()),
                              [&](Index j) { return study.all_rows[j] > 0; });
  if (length(sites) < 3 || study.missing.size() == 0) return;
  const double deviate =
      normal_limit(kFalseFindings / static_cast<double>(study.missing.size()));
  for (Index k = 0; k < study.missing.rows(); ++k) {
    const Vector shares = pick(study.missing.row(k), sites);
    const double usual = median(shares);
    // On this scale a share has the variance 1 / (4 rows).
    const Vector angles = shares.array().sqrt().asin();
    const double scatter = mad(angles);
    for (Index i = 0; i < shares.size(); ++i) {
      const double excess = angles[i] - std::asin(std::sqrt(usual));
      const double sd =
          std::sqrt(square(scatter) + 0.25 / study.all_rows[sites[i]]);
      if (excess <= deviate * sd ||
          (1 - shares[i]) > (1 - usual) * (1 - 1 / kUnitFactor))
        continue;
      found.emplace_back(Finding::Kind::kMissingValues, sites[i], k, shares[i],
                         usual);
    }
  }
}

}  // namespace vrmom
