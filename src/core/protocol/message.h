#pragma once

#include "core/protocol/baseline.h"
#include "core/protocol/profile.h"

namespace vrmom {

// The largest number in a message: a little below overflow, so that sums and
// differences are finite.
constexpr double kLargest = 1e303;
// Matrices are multiplied together, so they need more room.
constexpr double kLargestEntry = 1e150;

// False also if a value is NaN.
inline bool is_within(const Matrix& values, double largest) {
  return (values.array().abs() <= largest).all();
}

enum class Delivery { kArrived, kSilent, kMalformed, kDeclined };

// Sums are divided by `rows`. For a mean, `gradient` is the site's mean.
struct Message {
  Delivery delivery = Delivery::kArrived;
  std::string reason;
  // The loss is not finite at theta or, for the master's tasks, has no minimum.
  bool outside = false;
  double rows = 0;
  double clusters = 0;  // zero unless the rows are clustered
  double weight = 0;
  double loss = 0;
  double curvature_sum = 0;
  double score_squares = 0;
  double pearson = 0;  // sent with the spread; zero if the loss has none
  double residual_scale = 0;
  Vector gradient;
  Matrix curvature;
  Matrix spread;   // second moments of the rows' or clusters' gradients
  Matrix moments;  // p x 4: x and x^2, by prior weight and then by curvature
  Vector noise;    // with the moments, the diagonal of the spread
  Profile profile;
  Baseline baseline;  // from a site that has its own
  Vector extra;       // what else the model sends, in an order of its own
  Vector theta;
  Vector center;
};

using Messages = std::vector<Message>;  // one a site

}  // namespace vrmom
