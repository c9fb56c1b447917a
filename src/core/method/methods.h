#pragma once

#include "core/method/penalty_spec.h"
#include "core/method/rounds.h"

namespace vrmom {

std::unique_ptr<Method> guarded_method(Session& session);
std::unique_ptr<Method> paper_method(Session& session);
// A `step` that is not positive is chosen from the master's curvature.
std::unique_ptr<Method> descent_method(Session& session, double step);
// Throws "active_set" if the penalty leaves too many columns for it.
std::unique_ptr<Method> guarded_penalized_method(Session& session,
                                                 const PenaltySpec& spec);
// The master solves a penalized surrogate, and no site sends a matrix.
std::unique_ptr<Method> penalized_method(Session& session,
                                         const PenaltySpec& spec);
std::unique_ptr<Method> paper_mean(Session& session);
std::unique_ptr<Method> guarded_mean(Session& session);

}  // namespace vrmom
