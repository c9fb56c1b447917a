#pragma once

#include "core/protocol/penalty.h"

namespace vrmom {

// Minimizes a quadratic loss plus a penalty, by coordinate descent.
class PenalizedQuadratic {
 public:
  // The gradient is at `from`. An intercept comes first, and has no penalty.
  PenalizedQuadratic(Matrix curvature, Vector gradient, const Vector& from,
                     bool intercept)
      : curvature_(std::move(curvature)),
        gradient_(std::move(gradient)),
        from_(from),
        theta_(from),
        means_(Vector::Zero(from.size())) {
    if (!intercept || !(curvature_(0, 0) > 0)) return;
    // Solving for the intercept frees the descent from the columns' center.
    const Vector whole = curvature_.diagonal();
    const Vector first = curvature_.col(0);
    means_ = first / first[0];
    theta_[0] -= gradient_[0] / first[0];
    gradient_ -= gradient_[0] * means_.eval();
    curvature_ -= first.lazyProduct(means_.transpose());
    curvature_.diagonal() =
        (curvature_.diagonal().array() > kCancelled * whole.array())
            .select(curvature_.diagonal(), 0);
    means_[0] = 0;
  }

  // Goes on from where it stands, until no coefficient gains `enough`.
  void descend(const PenaltyTerms& penalty, double enough) {
    for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
      double largest = 0;
      for (Index k = 0; k < theta_.size(); ++k) {
        const double bend = curvature_(k, k);
        if (!(bend > 0)) continue;
        const double step =
            penalty.shrink(k, theta_[k], bend * theta_[k] - gradient_[k]) /
                bend -
            theta_[k];
        if (step == 0) continue;
        theta_[k] += step;
        gradient_ += step * curvature_.col(k);
        largest = std::max(largest, bend * step * step);
      }
      if (!(largest > enough)) return;
    }
  }

  Vector theta() const {
    Vector theta = theta_;
    theta[0] -= means_.dot(theta_ - from_);
    return theta;
  }

 private:
  // The next round goes on with what is left.
  static constexpr int kMostSweeps = 5000;
  static constexpr double kCancelled = 1e-12;

  Matrix curvature_;
  Vector gradient_;
  Vector from_;
  Vector theta_;
  Vector means_;
};

}  // namespace vrmom
