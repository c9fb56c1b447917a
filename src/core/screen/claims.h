#pragma once

#include "core/screen/site_sums.h"

namespace vrmom {

// The share of itself that each positive amount keeps: all, up to the most that
// is usual among them. Far past that it is left with no more than the median.
Vector usual_shares(const Vector& amounts);

// The share of its weight that each of `sites` keeps under the limit on the
// shape of its curvature: a column's spread per unit of information. It depends
// on the columns and not the residuals, so it costs no bias. `center` is what
// was subtracted from the columns, if the first is the intercept.
Vector shape_shares(const StudySums& study, const Indices& sites,
                    const Vector& center, bool intercept,
                    const Indices& indicators = {});

}  // namespace vrmom
