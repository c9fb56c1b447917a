#pragma once

#include <functional>

#include "core/types.h"

namespace vrmom {

struct Height {
  double value;  // not finite outside the domain
  Vector gradient;
};
using Surface = std::function<Height(const Vector&)>;

// The step of a finite difference in coordinate k.
double difference_step(const Vector& x, Index k);

// Newton's method, for a few coordinates of about unit scale. It leaves saddle
// points, as a zero in a Cholesky factor always is stationary.
Vector maximize(const Surface& surface, Vector start, int most_steps = 200);

}  // namespace vrmom
