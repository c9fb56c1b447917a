#include "core/math/linalg.h"
#include "core/mixed/inference.h"
#include "core/mixed/maximize.h"

namespace vrmom {
namespace {

// An SD that the likelihood allows to be this many times its estimate, or the
// least that one site could show, has no upper limit.
constexpr double kUnbounded = 1e6;

// The lower triangle with the same product as `factor`, by rotating columns.
Matrix triangular(Matrix factor) {
  for (Index i = 0; i < factor.rows(); ++i) {
    for (Index k = i + 1; k < factor.cols(); ++k) {
      const double size = std::hypot(factor(i, i), factor(i, k));
      if (size == 0) continue;
      const double cosine = factor(i, i) / size;
      const double sine = factor(i, k) / size;
      const Vector first = cosine * factor.col(i) + sine * factor.col(k);
      factor.col(k) = cosine * factor.col(k) - sine * factor.col(i);
      factor.col(i) = first;
    }
  }
  return factor;
}

// A rotation of the effects within their blocks whose first axis is
// `direction`, which lies in the block of effect k. It reorders `blocks` to
// match.
Matrix turn_towards(const Vector& direction, Index k, Vector& blocks) {
  const Index q = direction.size();
  Vector mirror = direction.normalized();
  mirror[k] += mirror[k] < 0 ? -1 : 1;
  Matrix turn = Matrix::Identity(q, q) - multiply(mirror, mirror.transpose()) *
                                             (2 / mirror.squaredNorm());
  turn.row(0).swap(turn.row(k));
  std::swap(blocks[0], blocks[k]);
  return turn;
}

// The likelihood with one coordinate held. The coordinates are the entries of
// the factor after a `turn`, in the estimated residual SDs, and then the ratio
// of the residual SD to its estimate.
class HeldProfile {
 public:
  HeldProfile(const CarriedLikelihood& carried, const Vector& blocks,
              const Matrix& turn, const Matrix& factor, bool holds_residual)
      : carried_(carried),
        pattern_(blocks),
        back_(turn.transpose()),
        held_(holds_residual ? pattern_.size() : 0),
        best_(carried.profile(carried.at(factor))),
        estimate_(Vector::Ones(pattern_.size() + 1)) {
    Matrix turned = triangular(multiply(turn, factor));
    if (turned(0, 0) < 0) turned.col(0) *= -1;
    estimate_.head(pattern_.size()) = pattern_.entries(turned);
    moving_ =
        without(all_indices(pattern_.size() + (carried.spec.gaussian ? 1 : 0)),
                {held_});
  }

  double residual_sd() const { return std::sqrt(best_.dispersion); }

  // Where twice the fall reaches the limit, below and above the estimate.
  Eigen::Vector2d limits(double limit) const {
    const auto inside = [&](double at) { return 2 * fall(at) < limit; };
    const double estimate = estimate_[held_];
    const double least = held_ == 0 ? 0 : 1 / kUnbounded;
    double far = 2 * estimate + 0.01;
    const double most = kUnbounded * far;
    while (far < most && inside(far)) far *= 2;
    return {inside(least) ? 0 : cross(estimate, least, limit),
            far < most ? cross(estimate, far, limit) : kInfinity};
  }

 private:
  Height height(const Vector& x) const {
    const double ratio = x[pattern_.size()];
    const Matrix turned = pattern_.factor(x) / ratio;
    const CarriedLikelihood::Profiled at = carried_.profile(
        carried_.at(multiply(back_, turned)), best_.dispersion * square(ratio));
    const Vector by_entries = pattern_.gradient(
        sandwich(back_.transpose(), at.by_covariance), turned);
    Vector gradient(x.size());
    gradient << by_entries,
        2 * at.by_log_dispersion - by_entries.dot(pattern_.entries(turned));
    return {at.value, pick(gradient / ratio, moving_)};
  }

  double fall(double held) const {
    Vector x = estimate_;
    x[held_] = held;
    const Surface surface = [&](const Vector& others) {
      for (Index k = 0; k < others.size(); ++k) x[moving_[k]] = others[k];
      return height(x);
    };
    return best_.value -
           surface(maximize(surface, pick(estimate_, moving_))).value;
  }

  // By false position, with the Illinois rule, on the root of twice the fall.
  double cross(double in, double out, double limit) const {
    const auto miss = [&](double at) {
      const double root = std::sqrt(std::max(2 * fall(at), 0.0));
      return std::fmin(root / std::sqrt(limit) - 1, 10.0);
    };
    double in_miss = -1;
    double out_miss = miss(out);
    double at = out;
    double last = 0;
    for (int steps = 0; steps < 100; ++steps) {
      at = (in * out_miss - out * in_miss) / (out_miss - in_miss);
      const double here = miss(at);
      if (std::abs(here) < 1e-6) break;
      (here < 0 ? in : out) = at;
      (here < 0 ? in_miss : out_miss) = here;
      if (here * last > 0) (here < 0 ? out_miss : in_miss) /= 2;
      last = here;
    }
    return at;
  }

  const CarriedLikelihood& carried_;
  FactorPattern pattern_;
  Matrix back_;
  Index held_;
  CarriedLikelihood::Profiled best_;
  Vector estimate_;
  Indices moving_;
};

}  // namespace

Matrix spread_limits(const CarriedLikelihood& carried, const Vector& blocks,
                     const Matrix& basis, const Matrix& factor, double limit) {
  const Index q = blocks.size();
  Matrix limits(q + (carried.spec.gaussian ? 1 : 0), 2);
  for (Index k = 0; k < limits.rows(); ++k) {
    Vector order = blocks;
    const Matrix turn = k < q ? turn_towards(basis.row(k), k, order)
                              : Matrix(Matrix::Identity(q, q));
    const HeldProfile profile(carried, order, turn, factor, k == q);
    limits.row(k) = profile.limits(limit) * profile.residual_sd() *
                    (k < q ? basis.row(k).norm() : 1);
  }
  return limits;
}

}  // namespace vrmom
