#pragma once

#include "core/loss/loss.h"
#include "core/objective/rows.h"
#include "core/protocol/message.h"
#include "core/protocol/request.h"

namespace vrmom {

// One site's loss in the slopes, where that is no sum over its rows because the
// site has a baseline of its own. It centers the columns itself.
class Objective {
 public:
  virtual ~Objective() = default;
  virtual Message message(const Request& request) = 0;
};

// The values of the response at which the intercept is infinite, if every row
// has them; NaN if there is none.
struct ResponseEnds {
  double low = kMissing;
  double high = kMissing;
};

// `loss`, at the intercept that is best for the site.
std::unique_ptr<Objective> site_intercept_objective(const Rows& rows,
                                                    const Loss& loss,
                                                    ResponseEnds ends);

// Minus the log partial likelihood, with Efron's or Breslow's rule for ties.
std::unique_ptr<Objective> cox_objective(const Rows& rows, bool efron);

}  // namespace vrmom
