#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/screen/findings/profiles.h"
#include "core/tuning.h"

namespace vrmom {

// Events where the others have none, and none where they have events: a
// reversed response that shows even if no column predicts it.
void find_mirrored_rate(const StudyProfiles& study, Findings& found) {
  if (!study.proportions) return;
  const ColumnProfiles response = study.column(study.response());
  const Vector shares = response.field(Profile::kMean).cwiseMax(0).cwiseMin(1);
  const Eigen::ArrayXd events =
      response.patients.array() * shares.array() + 0.5;
  const Eigen::ArrayXd others = response.patients.array() + 1 - events;
  const Vector odds = (events / others).log();
  const double usual = median(odds);
  const double scatter = mad(odds);
  const double deviate =
      normal_limit(kFalseFindings / count_of(response.sites));
  for (Index i = 0; i < odds.size(); ++i) {
    const double gap = std::abs(odds[i] - usual);
    const double sd =
        std::sqrt(square(scatter) + 1 / events[i] + 1 / others[i]);
    if (gap <= std::max(2 * std::log(kUnitFactor), deviate * sd) ||
        std::abs(odds[i] + usual) > gap / 2)
      continue;
    Finding finding(Finding::Kind::kReversed, response.sites[i],
                    response.column, shares[i], median(shares));
    finding.share = shares[i];
    finding.fault = true;
    found.push_back(finding);
  }
}

}  // namespace vrmom
