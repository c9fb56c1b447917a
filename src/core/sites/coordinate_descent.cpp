#include "core/sites/master_tasks.h"

namespace vrmom {
namespace {

class CoordinateDescent {
 public:
  CoordinateDescent(const Rows& rows, const Request& request,
                    Vector row_curvature, const Vector& diagonal)
      : column_(rows),
        request_(request),
        theta_(request.theta),
        diagonal_(diagonal + request.penalty.damping),
        weights_(std::move(row_curvature)),
        change_(Vector::Zero(rows.count)) {}

  // Updates the given coefficients once; returns the largest gain among them.
  double sweep(const Indices& coefficients) {
    double largest = 0;
    for (const Index k : coefficients) {
      if (!(diagonal_[k] > 0)) continue;
      const auto x = column_(k) - request_.center[k];
      const double slope =
          request_.gradient[k] + (x * change_.array()).sum() +
          request_.penalty.damping[k] * (theta_[k] - request_.theta[k]);
      const double step = request_.penalty.shrink(
                              k, theta_[k], diagonal_[k] * theta_[k] - slope) /
                              diagonal_[k] -
                          theta_[k];
      if (step == 0) continue;
      theta_[k] += step;
      change_.array() += step * weights_.array() * x;
      largest = std::max(largest, diagonal_[k] * step * step);
    }
    return largest;
  }

  Indices nonzero() const {
    Indices nonzero;
    for (Index k = 0; k < theta_.size(); ++k) {
      if (theta_[k] != 0) nonzero.push_back(k);
    }
    return nonzero;
  }

  Message result() const {
    Message message;
    message.theta = theta_;
    message.loss = (weights_.array() > 0)
                       .select(change_.array().square() / weights_.array(), 0)
                       .sum();
    return message;
  }

 private:
  ColumnReader column_;
  const Request& request_;
  Vector theta_;
  Vector diagonal_;
  Vector weights_;
  Vector change_;  // each row's curvature times its change in eta
};

}  // namespace

Message solve_penalized(const Rows& rows, const Loss& loss,
                        const Request& request) {
  Request local = request;
  local.moments = true;
  Vector row_curvature(rows.count);
  Pass pass(loss, local);
  pass.add(rows, row_curvature.data());
  Message here = pass.finish();
  if (here.outside) return here;
  CoordinateDescent descent(rows, request, row_curvature / here.rows,
                            here.moments.col(3));
  const Indices all = all_indices(rows.width());
  // The next round corrects what is left, so the solve need not be exact.
  const double enough = 1e-8 * descent.sweep(all);
  for (int cycle = 0; cycle < 20; ++cycle) {
    const Indices active = descent.nonzero();
    for (int sweep = 0; sweep < 200; ++sweep) {
      if (descent.sweep(active) <= enough) break;
    }
    if (descent.sweep(all) <= enough) break;
  }
  return descent.result();
}

}  // namespace vrmom
