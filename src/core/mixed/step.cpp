#include "core/mixed/step.h"

#include "core/math/linalg.h"
#include "core/math/order.h"
#include "core/mixed/maximize.h"

namespace vrmom {
namespace {

// The search starts from effects that have this SD on the linear predictor.
constexpr double kFirstSpread = 0.5;
// How many times longer the exact Hessians may make a step.
constexpr double kMostStretch = 20;

// The median of the sites' means keeps sums of squares accurate.
Vector common_center(const MixedReplies& replies, const Indices& chosen) {
  return collect(all_indices(replies[chosen[0]].center.size()), [&](Index k) {
    return median(
        collect(chosen, [&](Index j) { return replies[j].center[k]; }));
  });
}

// Recombines each block's columns to be orthonormal over the rows, so that the
// search does not depend on their units or origins.
Matrix standard_map(const MixedRequest& request, const Matrix& curvature) {
  const Index columns = request.map.rows();
  Small products = sandwich(request.map.transpose(),
                            curvature.topLeftCorner(columns, columns)) /
                   curvature(0, 0);
  for (Index k = 0; k < products.cols(); ++k) {
    products.col(k) = (request.blocks.array() == request.blocks[k])
                          .select(products.col(k), 0);
  }
  const Small root = inverse_root(products);
  const auto unexplained =
      1 /
      (root.diagonal().cwiseAbs2().cwiseProduct(products.diagonal())).array();
  if (!(unexplained > 1e-13).all()) {
    throw Error("singular",
                "A random effect's column is zero, or the other random effects "
                "explain it. Take it out of the bar.");
  }
  return multiply(request.map, root);
}

// A cold request, with the coordinates in which the later ones are made.
MixedRequest with_coordinates(const MixedSpec& spec, MixedRequest request,
                              const MixedReplies& replies,
                              const Indices& chosen) {
  if (spec.intercept || request.own_intercept) {
    request.center = common_center(replies, chosen);
    request.map.row(0) += multiply(request.center.transpose(), request.map);
  }
  const Index size = request.point.size();
  Matrix curvature = Matrix::Zero(size, size);
  request.point[0] = 0;
  request.point[0] = median(collect(chosen, [&](Index j) {
    const SiteQuadratic site(request, replies[j], request.point);
    curvature += site.curvature;
    return site.intercept;
  }));
  request.map = standard_map(request, curvature);
  request.factor.setIdentity();
  request.factor *= kFirstSpread;
  return request;
}

Matrix exact_curvature(const MixedRequest& request, const MixedReplies& replies,
                       const Indices& chosen, Indices free) {
  const Index size = request.exact_size();
  Matrix sum = Matrix::Zero(size, size);
  for (const Index j : chosen) {
    const Matrix& exact = replies[j].exact;
    sum += exact;
    if (!request.own_intercept || !(exact(0, 0) > 0)) continue;
    sum -= multiply(exact.col(0), exact.row(0)) / exact(0, 0);
  }
  for (Index k = request.point.size(); k < size; ++k) free.push_back(k);
  return pick_rows(pick_columns(sum, free), free);
}

// The likelihood less half the quadratic form of `excess`, if there is one, in
// the move from the factor's entries `from`.
Height corrected_height(const CarriedLikelihood& carried,
                        const FactorPattern& pattern, const Matrix& excess,
                        const Vector& from, const Vector& entries,
                        CarriedLikelihood::Profiled& best) {
  const Matrix factor = pattern.factor(entries);
  CarriedLikelihood::Quadratic quadratic = carried.at(factor);
  const Index free = length(carried.free);
  Vector drag;
  if (excess.size() > 0) {
    drag = multiply(excess.rightCols(entries.size()), entries - from);
    quadratic.value -= drag.tail(entries.size()).dot(entries - from) / 2;
    quadratic.gradient -= drag.head(free);
    quadratic.curvature += excess.topLeftCorner(free, free);
  }
  best = carried.profile(quadratic);
  Height height{best.value, pattern.gradient(best.by_covariance, factor)};
  if (excess.size() > 0 && std::isfinite(best.value)) {
    height.gradient -= (drag + multiply(excess.leftCols(free), best.step))
                           .tail(entries.size());
  }
  return height;
}

// A column of the factor can have either sign. This takes the nearer.
Vector aligned(const FactorPattern& pattern, const Vector& entries,
               const Matrix& other) {
  Matrix factor = pattern.factor(entries);
  for (Index k = 0; k < factor.cols(); ++k) {
    if (factor.col(k).dot(other.col(k)) < 0) factor.col(k) *= -1;
  }
  return pattern.entries(factor);
}

double value_at(const CarriedLikelihood& carried, const Matrix& factor,
                const Vector& step) {
  const CarriedLikelihood::Quadratic quadratic = carried.at(factor);
  return quadratic.value + quadratic.log_shrinkage +
         step.dot(quadratic.gradient) -
         quadratic_form(quadratic.curvature, step) / 2;
}

}  // namespace

Matrix joint_curvature(const CarriedLikelihood& carried,
                       const FactorPattern& pattern, const Matrix& factor,
                       const Vector& step) {
  const Index free = step.size();
  const Index size = free + pattern.size();
  const auto gradient_at = [&](const Vector& entries) {
    const Matrix moved = pattern.factor(entries);
    const CarriedLikelihood::Quadratic quadratic = carried.at(moved);
    Vector gradient(size);
    gradient << quadratic.gradient - multiply(quadratic.curvature, step),
        pattern.gradient(carried.by_covariance(quadratic, step, 1, {}), moved);
    return gradient;
  };
  const Vector entries = pattern.entries(factor);
  Matrix curvature(size, size);
  curvature.topLeftCorner(free, free) = carried.at(factor).curvature;
  for (Index k = 0; k < pattern.size(); ++k) {
    const Vector move =
        difference_step(entries, k) * Vector::Unit(pattern.size(), k);
    curvature.col(free + k) =
        (gradient_at(entries - move) - gradient_at(entries + move)) /
        (2 * move[k]);
  }
  return curvature.selfadjointView<Eigen::Upper>();
}

MixedStep::MixedStep(const MixedSpec& spec, const MixedRequest& request,
                     const MixedReplies& replies, const Indices& chosen)
    : from(request.cold ? with_coordinates(spec, request, replies, chosen)
                        : request) {
  // What cannot be estimated is held at zero, as is a negative overdispersion.
  carried = CarriedLikelihood(spec, from, replies, chosen, spec.zeros);
  Indices held = without(all_indices(from.point.size()), carried.free);
  solve(spec, replies, chosen, held);
  const Index last = from.point.size() - 1;
  if (spec.overdispersed && next.point[last] < 0) {
    held.push_back(last);
    solve(spec, replies, chosen, held);
  }
}

void MixedStep::solve(const MixedSpec& spec, const MixedReplies& replies,
                      const Indices& chosen, const Indices& held) {
  if (!pick(carried.base, held).isZero(0) ||
      length(held) + length(carried.free) > from.point.size()) {
    carried = CarriedLikelihood(spec, from, replies, chosen, held);
  }
  const FactorPattern pattern(from.blocks);
  const Vector start = pattern.entries(from.factor);
  const Surface plain = [&](const Vector& entries) {
    return corrected_height(carried, pattern, {}, start, entries, best);
  };
  Vector entries = maximize(plain, start);
  // There can be a second maximum, with no effects at all.
  const Vector none = Vector::Zero(pattern.size());
  if (plain(none).value > plain(entries).value) entries = maximize(plain, none);
  entries = aligned(pattern, entries, from.factor);
  if (!std::isfinite(plain(entries).value) || !best.step.allFinite()) {
    throw Error("singular",
                "The mixed model has no maximum: it fits the rows exactly, or "
                "the sites' replies contradict each other.");
  }
  is_newton = false;
  if (!from.cold) {
    const Vector still = Vector::Zero(best.step.size());
    const double before = value_at(carried, from.factor, still);
    if (from.exact) {
      excess = exact_curvature(from, replies, chosen, carried.free) -
               joint_curvature(carried, pattern, from.factor, still);
      correct(pattern, before, entries);
    }
    size = std::sqrt(2 * std::max(best.value - before, 0.0));
    // Holding a parameter at zero can be a move in itself.
    const Vector reset = carried.base - from.point;
    if (!reset.tail(reset.size() - 1).isZero(0)) size = std::max(size, 1.0);
  }
  next = from;
  next.cold = false;
  next.point = carried.point_after(best.step);
  next.factor = pattern.factor(entries);
}

// The exact Hessians make the steps converge as Newton's do. They hold only
// nearby, so they count for less if the step would be far longer than the
// carried likelihood's, or would change the SDs several times over.
void MixedStep::correct(const FactorPattern& pattern, double before,
                        Vector& entries) {
  const Vector start = pattern.entries(from.factor);
  const double most_gain = kMostStretch * (best.value - before) + 1e-9;
  const double reach = (entries - start).norm() + start.norm() / 2 + 0.1;
  for (const double share : {1.0, 0.95, 0.875, 0.75, 0.5, 0.25}) {
    const Matrix used = share * excess;
    CarriedLikelihood::Profiled found;
    const Surface corrected = [&](const Vector& at) {
      return corrected_height(carried, pattern, used, start, at, found);
    };
    const Vector moved = maximize(corrected, entries, 20);
    if (!(corrected(moved).value - before <= most_gain) ||
        (moved - start).norm() > reach) {
      continue;
    }
    entries = moved;
    best = std::move(found);
    is_newton = share == 1;
    return;
  }
}

}  // namespace vrmom
