#pragma once

#include <functional>

#include "core/method/fit.h"
#include "core/method/session.h"

namespace vrmom {

struct Step {
  double size;  // in the units of the method's stopping rule
  Outcome outcome;
};

// How one round's messages become the next parameter.
class Method {
 public:
  virtual ~Method() = default;
  virtual Request request() const = 0;
  virtual Step advance(Messages messages) = 0;
  virtual void conclude(Fit& fit) = 0;
  const Vector& theta() const { return theta_; }

 protected:
  explicit Method(Session& session) : session_(session) {}

  Session& session_;
  Vector theta_;
};

// The one round loop. `after_round` may throw, to interrupt the fit.
Fit run_rounds(Session& session, Method& method,
               const std::function<void(int)>& after_round);

}  // namespace vrmom
