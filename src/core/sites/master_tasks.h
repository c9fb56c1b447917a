#pragma once

#include "core/objective/glm.h"

namespace vrmom {

// The master's own fit, with the columns' center and a residual scale. Where
// there is no such fit the message is `outside` and holds the null model.
Message start_fit(const Rows& rows, const Loss& loss, const Request& request);

// Minimizes L_0(theta) - <g_0 - g, theta>, the paper's surrogate loss.
Message solve_surrogate(const Rows& rows, const Loss& loss, Request request);

// The same with a penalty, by coordinate descent on the surrogate's quadratic
// expansion. The message's `loss` is step' H_0 step.
Message solve_penalized(const Rows& rows, const Loss& loss,
                        const Request& request);

}  // namespace vrmom
