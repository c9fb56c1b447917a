#pragma once

#include "core/types.h"

namespace vrmom {

// An aggregator with jumps cannot settle more finely than they allow. Its steps
// then stop shrinking and, unlike those of a slow fit, lead nowhere.
class StallWatch {
 public:
  void reset() { least_ = kInfinity; }

  // `step` is in standard errors, and `size` is what the stopping rule
  // measures.
  bool has_stalled(const Vector& step, double size) {
    if (size < least_ || moved_.size() == 0) {
      least_ = size;
      restart(step.size());
      return false;
    }
    moved_ += step;
    travelled_ += step.cwiseAbs().maxCoeff();
    if (++rounds_ < kRounds) return false;
    const bool went_nowhere = moved_.cwiseAbs().maxCoeff() <= 0.2 * travelled_;
    restart(step.size());
    return went_nowhere;
  }

 private:
  static constexpr int kRounds = 8;

  void restart(Index width) {
    moved_ = Vector::Zero(width);
    travelled_ = 0;
    rounds_ = 0;
  }

  Vector moved_;
  double travelled_ = 0;
  double least_ = kInfinity;
  int rounds_ = 0;
};

}  // namespace vrmom
