#pragma once

#include "core/types.h"

namespace vrmom {

// The one way to take back part of a step that went too far. It only ever slows
// a fit, and is rationed, so a liar who sets it off gains nothing but rounds.
class StepBack {
 public:
  explicit StepBack(int most_overshoots) : overshoots_left_(most_overshoots) {}

  // `excess` is the curvature that the step met over what it was solved with:
  // above 2 the loss rose. It is infinite if a site's loss is; `certain` says
  // that the site is trusted. Returns the share of the step to keep.
  double share_to_keep(double excess, bool certain = false) {
    int& left = std::isinf(excess) ? overflows_left_ : overshoots_left_;
    if (!(excess > 2) || in_row_ >= kMostInRow || (!certain && left-- <= 0)) {
      in_row_ = 0;
      return 1;
    }
    ++in_row_;
    return std::max(1 / excess, 0.2);
  }

  int in_row() const { return in_row_; }

  static constexpr int kMost = 16;

 private:
  static constexpr int kMostInRow = 6;

  int overshoots_left_;
  int overflows_left_ = kMost;
  int in_row_ = 0;
};

}  // namespace vrmom
