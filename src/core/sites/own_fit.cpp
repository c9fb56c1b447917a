#include "core/objective/newton.h"
#include "core/sites/master_tasks.h"

namespace vrmom {
namespace {

// A fit that takes more steps than this is no start worth having.
const NewtonRule kOwnFitRule{5, 1};
// Nor is one with less than this many rows' worth of information a slope. Small
// sites' profiles bend too much on the way back from it.
constexpr double kRowsPerSlope = 20;

}  // namespace

void check_guarded(const Request& request) {
  if (request.task == Task::kSurrogate || request.moments ||
      !request.active.empty()) {
    throw Error("request", "This model serves only the guarded method.");
  }
}

Message own_fit(const std::function<Message(const Request&)>& answer,
                const Declaration& model, const Vector& center,
                const Request& request) {
  Message result;
  result.outside = true;
  result.theta = model.neutral;
  result.center = center;
  Request local;
  local.center = center;
  local.scale = kInfinity;
  local.curvature = local.cold = true;
  const auto at = [&](const Vector& theta) {
    local.theta = theta;
    return answer(local);
  };
  const Message cold = request.local_fit ? at(model.neutral) : result;
  local.cold = false;
  if (!cold.outside) {
    const Vector theta = model.neutral + kOwnFitRule.step(cold, model.neutral);
    const Descent own = descend(at, theta, at(theta), kOwnFitRule);
    if (own.settled && own.last_step.allFinite()) {
      const Message& here = own.message;
      result.theta = own.theta + own.last_step;
      // The last step is short, but may still cross two thresholds.
      if (model.response == Response::kOrdered) result.theta = own.theta;
      result.outside =
          here.rows * std::min(here.curvature_sum / here.weight, 1.0) <
          kRowsPerSlope * static_cast<double>(model.size());
    }
  }
  if (model.loss.needs_scale) {
    local.curvature = false;
    local.residual_scale = true;
    const double scale = at(result.theta).residual_scale;
    result.residual_scale = scale > 0 ? scale : 1;
  }
  return result;
}

}  // namespace vrmom
