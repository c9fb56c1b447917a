#pragma once

#include <functional>

#include "core/protocol/message.h"

namespace vrmom {

// How one site minimizes its own loss, plus <tilt, theta> and a ridge. Empty
// vectors add nothing.
struct NewtonRule {
  int most_steps = 0;
  // It has settled once the squared step, in standard errors, is this small.
  double enough = 0;
  bool quadratic = false;
  Vector tilt{};
  Vector ridge_target{};
  Vector ridge_strength{};  // for each row, as a message's sums are

  Vector step(const Message& message, const Vector& theta) const;
};

struct Descent {
  Vector theta;
  Message message;  // at `theta`
  // False if the steps ran out, or the minimum is at infinity.
  bool settled = false;
  Vector last_step{};  // from `theta`, if it has settled
};

using MessageAt = std::function<Message(const Vector&)>;

// Damped Newton steps from `theta`. Every message must hold the curvature.
Descent descend(const MessageAt& at, Vector theta, Message here,
                const NewtonRule& rule);

}  // namespace vrmom
