#pragma once

#include <functional>

#include "core/model/declaration.h"
#include "core/objective/glm.h"

namespace vrmom {

// The master's own fit, with the columns' center and a residual scale. Where
// there is no such fit the message is `outside` and holds the null model.
Message start_fit(const Rows& rows, const Loss& loss, const Request& request);

// What a start subtracts from the columns.
Vector start_center(const Rows& rows, const Request& request);

// The start of any other model, from a site's messages alone: its own fit, to
// within a standard error. The message is `outside` if that is no good start,
// and holds the model's neutral parameter if there is none.
Message own_fit(const std::function<Message(const Request&)>& answer,
                const Declaration& model, const Vector& center,
                const Request& request);

// Throws if the request is one that only a GLM can answer.
void check_guarded(const Request& request);

// Minimizes L_0(theta) - <g_0 - g, theta>, the paper's surrogate loss.
Message solve_surrogate(const Rows& rows, const Loss& loss, Request request);

// The same with a penalty, by coordinate descent on the surrogate's quadratic
// expansion. The message's `loss` is step' H_0 step.
Message solve_penalized(const Rows& rows, const Loss& loss,
                        const Request& request);

}  // namespace vrmom
