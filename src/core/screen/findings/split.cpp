#include "core/math/order.h"
#include "core/screen/findings/profiles.h"
#include "core/tuning.h"

namespace vrmom {

// Most sites then hold a slice of the response that no neighbour in the order
// of their means reaches into, and that is no accident of a few rows.
bool is_split_by_response(const StudyProfiles& study) {
  if (length(study.profiled()) < 3) return false;
  const ColumnProfiles response = study.column(study.response());
  const Vector means = response.field(Profile::kMean);
  const Indices order = ascending(means);
  Indices slices;
  for (Index rank = 0; rank < length(order); ++rank) {
    const Index i = order[rank];
    const bool clear_below =
        rank == 0 ||
        response.extreme(order[rank - 1], 1) <= response.extreme(i, 0);
    const bool clear_above =
        rank + 1 == length(order) ||
        response.extreme(i, 1) <= response.extreme(order[rank + 1], 0);
    if (clear_below && clear_above) slices.push_back(i);
  }
  if (2 * length(slices) <= response.count()) return false;
  // Sites with one value, as with no events, are slices only if chance would
  // have given them others.
  const double overall = means.dot(response.rows) / response.rows.sum();
  const double range = means.maxCoeff() - means.minCoeff();
  const Indices unlikely = those(slices, [&](Index i) {
    const double alike =
        response.varies(i) ? 0.5 : 1 - std::abs(means[i] - overall) / range;
    return std::pow(alike, response.rows[i]) < kFalseFindings / count_of(order);
  });
  // Both ends must be slices: a few wild sites do not make a split.
  const Vector ends = pick(means, unlikely);
  return 2 * length(unlikely) > response.count() && ends.minCoeff() < overall &&
         ends.maxCoeff() > overall;
}

}  // namespace vrmom
