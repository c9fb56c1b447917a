#include "core/sites/opening.h"

#include "core/math/linalg.h"
#include "core/objective/newton.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// Any point near the minimum will do.
const NewtonRule kOpeningRule{25, 0.01};

// However rare an indicator is, its effect is that of two SDs of an even one.
double squared_scale(const Profile& profile, Index k, bool about_mean) {
  const double mean = profile.columns(k, Profile::kMean);
  const double variance = profile.columns(k, Profile::kVariance);
  if (std::abs(variance - mean * (1 - mean)) < 1e-9) return 0.25;
  return about_mean ? variance : variance + square(mean);
}

// A pull toward the null model, the one guess that all sites share. Without it
// a small site's own fit can be infinite. `cold` is at the neutral parameter.
NewtonRule ridged_rule(const Message& cold, const Profile& profile,
                       const Declaration& model) {
  const bool counts =
      model.loss.least_dispersion > 0 || model.response == Response::kEvents;
  const double unit = (counts ? 1 : cold.curvature_sum) / cold.rows;
  const Indices levels =
      without(all_indices(model.size()), model.having(Role::kSlope));
  const bool about_mean = model.has_intercept() || model.has_own_baseline();
  NewtonRule rule = kOpeningRule;
  rule.ridge_strength = collect(all_indices(model.size()), [&](Index k) {
    if (contains(levels, k)) return unit / square(kUsualBaseline);
    return unit *
           squared_scale(profile, model.parameters[k].column, about_mean) /
           square(kUsualEffect);
  });
  rule.ridge_target = model.neutral;
  if (levels.empty()) return rule;
  const Vector step =
      Factor(pick_columns(pick_columns(cold.curvature, levels).transpose(),
                          levels))
          .solve(pick(cold.gradient, levels));
  for (Index i = 0; i < step.size(); ++i)
    rule.ridge_target[levels[i]] -= step[i];
  return rule;
}

}  // namespace

Opening own_opening(Sites& site, const OpeningModel& opening) {
  const Declaration& model = opening.model;
  Request request;
  const auto at = [&](const Vector& theta) {
    request.theta = theta;
    return std::move(site.ask(request, {0})[0]);
  };
  request.center = Vector::Zero(model.columns);
  request.trials = opening.trials;
  request.cold = request.profile = true;
  Profile profile = at(model.neutral).profile;
  if (model.has_intercept() && !profile.empty()) {
    request.center = profile.columns.col(Profile::kMean).head(model.columns);
  }
  request.profile = false;
  request.curvature = true;
  Descent own{model.neutral, at(model.neutral)};
  own.message.outside = own.message.outside || profile.empty();
  if (!own.message.outside) {
    const NewtonRule rule = ridged_rule(own.message, profile, model);
    request.cold = false;
    Vector theta = own.theta + rule.step(own.message, own.theta);
    Message here = at(theta);
    if (here.outside) {
      theta = rule.ridge_target;
      here = at(theta);
    }
    own = descend(at, theta, std::move(here), rule);
  }
  own.message.profile = std::move(profile);
  return {own.theta, request.center, std::move(own.message)};
}

}  // namespace vrmom
