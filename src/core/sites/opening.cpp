#include "core/sites/opening.h"

#include "core/math/linalg.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

constexpr int kMostSteps = 25;
constexpr int kMostHalvings = 20;

// A pull toward the null model, the one guess that all sites share. Without it
// a small site's own fit can be infinite.
struct Ridge {
  Vector target;
  Vector strength;  // for each row, as a message's sums are

  double loss(const Message& message, const Vector& theta) const {
    if (message.outside) return kInfinity;
    return message.loss + strength.dot((theta - target).cwiseAbs2()) / 2;
  }
  Vector gradient(const Message& message, const Vector& theta) const {
    return message.gradient + strength.cwiseProduct(theta - target);
  }
  Vector step(const Message& message, const Vector& theta) const {
    Matrix curvature = message.curvature;
    curvature.diagonal() += strength;
    return -Factor(curvature).solve(gradient(message, theta));
  }
};

// However rare an indicator is, its effect is that of two SDs of an even one.
double squared_scale(const Profile& profile, Index k, bool about_mean) {
  const double mean = profile.columns(k, Profile::kMean);
  const double variance = profile.columns(k, Profile::kVariance);
  if (std::abs(variance - mean * (1 - mean)) < 1e-9) return 0.25;
  return about_mean ? variance : variance + square(mean);
}

Ridge make_ridge(const Message& cold, const Profile& profile,
                 const OpeningModel& model) {
  const bool counts = model.loss.least_dispersion > 0 ||
                      model.own_baseline == OwnBaseline::kHazard;
  const double unit = (counts ? 1 : cold.curvature_sum) / cold.rows;
  const bool about_mean =
      model.intercept || model.own_baseline != OwnBaseline::kNone;
  Ridge ridge{Vector::Zero(model.width),
              collect(all_indices(model.width), [&](Index k) {
                return unit * squared_scale(profile, k, about_mean) /
                       square(kUsualEffect);
              })};
  if (model.intercept && cold.curvature(0, 0) > 0) {
    ridge.target[0] = -cold.gradient[0] / cold.curvature(0, 0);
    ridge.strength[0] = unit / square(kUsualBaseline);
  }
  return ridge;
}

Message ask(Sites& site, const Request& request) {
  return std::move(site.ask(request, {0})[0]);
}

// Damped Newton steps from request.theta, where the message is `here`. Any
// point near the minimum will do.
Message descend(Sites& site, const Ridge& ridge, Request& request,
                Message here) {
  for (int steps = 0; steps < kMostSteps && !here.outside; ++steps) {
    const Vector from = request.theta;
    const Vector step = ridge.step(here, from);
    const double gain = -step.dot(ridge.gradient(here, from)) * here.rows;
    if (!(gain * here.curvature_sum > 0.01 * here.score_squares)) break;
    Message next;
    bool lower = false;
    for (int halving = 0; halving < kMostHalvings && !lower; ++halving) {
      request.theta = from + std::ldexp(1.0, -halving) * step;
      next = ask(site, request);
      lower = ridge.loss(next, request.theta) < ridge.loss(here, from);
    }
    if (!lower) {
      request.theta = from;
      break;
    }
    here = std::move(next);
  }
  return here;
}

}  // namespace

Opening own_opening(Sites& site, const OpeningModel& model) {
  Request request;
  request.theta = request.center = Vector::Zero(model.width);
  request.trials = model.trials;
  request.cold = request.profile = true;
  Profile profile = ask(site, request).profile;
  if (model.intercept && !profile.empty()) {
    request.center = profile.columns.col(Profile::kMean).head(model.width);
  }
  request.profile = false;
  request.curvature = true;
  Message here = ask(site, request);
  here.outside = here.outside || profile.empty();
  if (!here.outside) {
    const Ridge ridge = make_ridge(here, profile, model);
    request.cold = false;
    request.theta += ridge.step(here, request.theta);
    here = ask(site, request);
    if (here.outside) {
      request.theta = ridge.target;
      here = ask(site, request);
    }
    here = descend(site, ridge, request, std::move(here));
  }
  here.profile = std::move(profile);
  return {request.theta, request.center, std::move(here)};
}

}  // namespace vrmom
