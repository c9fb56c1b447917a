#pragma once

#include "core/method/rounds.h"

namespace vrmom {

struct PenaltySpec {
  PenaltyTerms::Kind kind = PenaltyTerms::Kind::kLasso;
  std::vector<double> lambdas;  // descending; empty to have one chosen
  double gamma = 0;
  bool standardize = true;
  bool paper_rule = false;  // stop on the relative step, as the paper does
};

std::unique_ptr<Method> guarded_method(Session& session);
std::unique_ptr<Method> paper_method(Session& session);
// A `step` that is not positive is chosen from the master's curvature.
std::unique_ptr<Method> descent_method(Session& session, double step);
std::unique_ptr<Method> penalized_method(Session& session,
                                         const PenaltySpec& spec);
std::unique_ptr<Method> paper_mean(Session& session);
std::unique_ptr<Method> guarded_mean(Session& session);

}  // namespace vrmom
