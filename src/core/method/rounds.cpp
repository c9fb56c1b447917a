#include "core/method/rounds.h"

#include "core/math/order.h"

namespace vrmom {
namespace {

constexpr int kLastScaleRound = 12;

// The median of the sites' residual scales. Returns false once it has settled.
bool update_scale(Session& session, const Messages& messages) {
  std::vector<double> scales;
  for (const Index j : session.roster.used()) {
    if (messages[j].residual_scale > 0) {
      scales.push_back(messages[j].residual_scale);
    }
  }
  if (scales.empty() || session.shared.round > kLastScaleRound) return false;
  const double scale = median(View(scales.data(), length(scales)));
  const bool moved = std::abs(std::log(scale / session.shared.scale)) > 0.005;
  if (moved) session.shared.scale = scale;
  return moved || session.shared.round < 3;
}

}  // namespace

Fit run_rounds(Session& session, Method& method,
               const std::function<void(int)>& after_round) {
  const Roster& roster = session.roster;
  Fit fit;
  bool scale_moving = session.model.loss.needs_scale;
  for (int round = 1; round <= session.control.max_rounds; ++round) {
    session.shared.round = round;
    Request request = method.request();
    request.residual_scale = scale_moving;
    Messages messages = session.ask_all(request);
    if (!roster.is_majority(roster.answering())) break;
    if (request.profile) session.read_profiles(messages);
    if (scale_moving) scale_moving = update_scale(session, messages);
    const Step step = method.advance(std::move(messages));
    fit.history.push_back(session.uncentered(method.theta()));
    fit.steps.push_back(step.size);
    fit.outcome = scale_moving ? Outcome::kUnsettled : step.outcome;
    after_round(round);
    if (fit.outcome == Outcome::kSeparated ||
        step.outcome == Outcome::kTooFewSites)
      break;
    if (fit.outcome == Outcome::kConverged && !session.control.fixed_rounds) {
      break;
    }
  }
  if (fit.outcome == Outcome::kTooFewSites ||
      !roster.is_majority(roster.used())) {
    fit.outcome = Outcome::kTooFewSites;
    return fit;
  }
  fit.coefficients = session.uncentered(method.theta());
  method.conclude(fit);
  return fit;
}

}  // namespace vrmom
