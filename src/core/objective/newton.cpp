#include "core/objective/newton.h"

#include "core/math/linalg.h"

namespace vrmom {
namespace {

constexpr int kMostHalvings = 30;

// The gradient of what the rule adds to the loss.
Vector added_gradient(const NewtonRule& rule, const Vector& theta) {
  Vector gradient = Vector::Zero(theta.size());
  if (rule.tilt.size() > 0) gradient += rule.tilt;
  if (rule.ridge_strength.size() > 0) {
    gradient += rule.ridge_strength.cwiseProduct(theta - rule.ridge_target);
  }
  return gradient;
}

// Takes the longest of the halved steps that does not raise the loss.
bool take_step(const MessageAt& at, const NewtonRule& rule, const Vector& step,
               Descent& descent) {
  const double loss = descent.message.loss;
  for (int halving = 0; halving < kMostHalvings; ++halving) {
    const Vector move = std::ldexp(1.0, -halving) * step;
    Message next = at(descent.theta + move);
    const double added =
        added_gradient(rule, descent.theta + move / 2).dot(move);
    if (!next.outside && next.loss + added <= loss + 1e-13 * std::abs(loss)) {
      descent.theta += move;
      descent.message = std::move(next);
      return true;
    }
  }
  return false;
}

}  // namespace

Vector NewtonRule::step(const Message& message, const Vector& theta) const {
  Matrix curvature = message.curvature;
  if (ridge_strength.size() > 0) curvature.diagonal() += ridge_strength;
  return -Factor(curvature).solve(message.gradient +
                                  added_gradient(*this, theta));
}

Descent descend(const MessageAt& at, Vector theta, Message here,
                const NewtonRule& rule) {
  const Matrix first_curvature = here.curvature;
  Descent descent{std::move(theta), std::move(here)};
  const Message& message = descent.message;
  for (int steps = 0; steps < rule.most_steps && !message.outside; ++steps) {
    const Vector step = rule.step(message, descent.theta);
    const double gain =
        -step.dot(message.gradient + added_gradient(rule, descent.theta));
    // Curvature that fades along the step means a minimum at infinity.
    if (!(gain >= 1e-7 * quadratic_form(first_curvature, step))) break;
    const double variance =
        message.score_squares / message.curvature_sum / message.rows;
    const double rounding =
        1e-26 * quadratic_form(message.curvature, descent.theta);
    if (rule.quadratic || !(gain > rule.enough * variance + rounding)) {
      descent.settled = true;
      descent.last_step = step;
      break;
    }
    if (!take_step(at, rule, step, descent)) break;
  }
  return descent;
}

}  // namespace vrmom
