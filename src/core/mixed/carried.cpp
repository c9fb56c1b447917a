#include "core/mixed/carried.h"

#include "core/math/linalg.h"

namespace vrmom {
namespace {

// What rounding can leave: of a difference of sums, as a share of either, and
// of a constant less its mean, as a share of its square.
constexpr double kCancelled = 1e-11;
constexpr double kLastDigits = 1e-24;

// A row for every parameter; the effects add nothing to the shapes.
Matrix padded_map(const MixedRequest& request) {
  Matrix map = Matrix::Zero(request.point.size(), request.map.cols());
  map.topRows(request.map.rows()) = request.map;
  return map;
}

// Those of the `candidates` that the ones before them do not explain. `whole`
// is the curvature's diagonal before any intercept was profiled out.
Indices estimable(const Matrix& curvature, const Vector& whole,
                  const Vector& center, const Indices& candidates) {
  const Indices varying = those(candidates, [&](Index k) {
    const double middle = k < center.size() ? center[k] : 0;
    return curvature(k, k) >
           kCancelled * whole[k] + kLastDigits * square(middle) * whole[0];
  });
  return pick(
      varying,
      Factor(pick_rows(pick_columns(curvature, varying), varying), kCancelled)
          .active());
}

}  // namespace

SiteQuadratic::SiteQuadratic(const MixedRequest& request,
                             const MixedReply& reply, const Vector& base)
    : value(reply.value),
      intercept(reply.intercept),
      gradient(reply.gradient),
      curvature(reply.curvature) {
  const Index columns = request.center.size();
  if (request.cold) {
    Vector shift = Vector::Zero(gradient.size());
    shift.head(columns) = reply.center - request.center;
    const Vector half = curvature.col(0) + curvature(0, 0) / 2 * shift;
    curvature += half.lazyProduct(shift.transpose()) +
                 shift.lazyProduct(half.transpose());
    gradient += gradient[0] * shift;
    intercept -= shift.dot(request.point);
  } else {
    // Undoes the integral over the effects.
    const Matrix loading = multiply(padded_map(request), request.factor);
    const Matrix cross = multiply(curvature, loading);
    const Vector standard = multiply(loading.transpose(), gradient);
    const Matrix information = multiply(loading.transpose(), cross);
    gradient += multiply(cross, standard);
    value -=
        (standard.squaredNorm() + quadratic_form(information, standard)) / 2 +
        Posterior(identity(standard.size()), information).log_shrinkage;
  }
  Vector step = base - request.point;
  step[0] = request.own_intercept ? 0 : base[0] - intercept;
  const Vector change = multiply(curvature, step);
  value += step.dot(gradient - change / 2);
  gradient -= change;
}

void SiteQuadratic::profile_out_intercept() {
  const double information = curvature(0, 0);
  if (!(information > 0)) return;
  const Vector first = curvature.col(0);
  value += square(gradient[0]) / (2 * information);
  gradient -= gradient[0] / information * first;
  curvature -= first.lazyProduct(first.transpose() / information);
}

CarriedLikelihood::CarriedLikelihood(const MixedSpec& given,
                                     const MixedRequest& request,
                                     const MixedReplies& replies,
                                     const Indices& chosen, const Indices& held)
    : spec(given), base(request.point) {
  const Index size = base.size();
  const Index q = request.map.cols();
  const Index count = length(chosen);
  const Matrix map = padded_map(request);
  const Matrix across = map.transpose();
  if (!spec.intercept) base[0] = 0;
  for (const Index k : held) base[k] = 0;
  gradient = Vector::Zero(size);
  curvature = Matrix::Zero(size, size);
  pulls.resize(q, count);
  mode_errors = Matrix::Zero(q, count);
  crosses.resize(size, q * count);
  informations.resize(q, q * count);
  if (request.own_intercept && !spec.reml) {
    whole_informations.resize(q, q * count);
  }
  if (!request.cold) skews.resize(q, q * count);
  Vector diagonal = Vector::Zero(size);
  for (Index j = 0; j < count; ++j) {
    const MixedReply& reply = replies[chosen[j]];
    SiteQuadratic site(request, reply, base);
    const Small whole = sandwich(across, site.curvature);
    diagonal += site.curvature.diagonal();
    if (request.own_intercept) {
      if (spec.reml) constant -= std::log(site.curvature(0, 0)) / 2;
      own_intercepts += 1;
      site.profile_out_intercept();
    }
    const Matrix cross = multiply(site.curvature, map);
    crosses.middleCols(j * q, q) = cross;
    informations.middleCols(j * q, q) = multiply(across, cross);
    pulls.col(j) = multiply(across, site.gradient);
    if (has_whole()) whole_informations.middleCols(j * q, q) = whole;
    if (!request.cold) {
      const Small factor = request.factor;
      const Small known = Posterior(factor, whole).covariance();
      const Small pull = multiply(across, reply.gradient);
      const Small grown = identity(q) + times(whole, outer(factor, factor));
      const Small skew = outer(times(grown, Small(reply.by_covariance) -
                                                outer(pull, pull) / 2),
                               grown) +
                         times(grown, whole) / 2;
      skews.middleCols(j * q, q) = skew;
      site.value -= known.cwiseProduct(skew).sum();
      mode_errors.col(j) = reply.effects - times(outer(factor, factor), pull);
    }
    rows += reply.rows;
    constant += reply.constant;
    value += site.value;
    gradient += site.gradient;
    curvature += site.curvature;
  }
  const Indices candidates = those(all_indices(size), [&](Index k) {
    return (k > 0 || spec.intercept) && !contains(held, k);
  });
  free = estimable(curvature, diagonal, request.center, candidates);
  gradient = pick(gradient, free);
  curvature = pick_rows(pick_columns(curvature, free), free);
  crosses = pick_rows(crosses, free);
}

CarriedLikelihood::Quadratic CarriedLikelihood::at(const Small& factor) const {
  const Index q = effects();
  Quadratic sum{value, 0, gradient, {}, {}};
  sum.roots.resize(q, q * sites() * (has_whole() ? 2 : 1));
  Matrix absorbed = Matrix::Zero(crosses.rows(), crosses.cols());
  for (Index j = 0; j < sites(); ++j) {
    Posterior site(factor, part(informations, j));
    sum.roots.middleCols(j * q, q) = site.root;
    for (Index k = 0; k < q; ++k) {
      auto column = absorbed.col(j * q + k);
      for (Index i = 0; i < q; ++i) {
        column += site.root(i, k) * crosses.col(j * q + i);
      }
      const double pull = site.root.col(k).dot(pulls.col(j));
      sum.value += square(pull) / 2;
      sum.gradient -= pull * column;
    }
    if (has_whole()) {
      site = Posterior(factor, part(whole_informations, j));
      sum.roots.middleCols((sites() + j) * q, q) = site.root;
    }
    sum.log_shrinkage += site.log_shrinkage;
    if (skews.size() == 0) continue;
    sum.value += site.covariance().cwiseProduct(part(skews, j)).sum();
  }
  sum.curvature = curvature - multiply(absorbed, absorbed.transpose());
  return sum;
}

Small CarriedLikelihood::pull_after(Index site, const Vector& step) const {
  Small pull = pulls.col(site);
  for (Index k = 0; k < effects(); ++k) {
    pull(k, 0) -= crosses.col(site * effects() + k).dot(step);
  }
  return pull;
}

Vector CarriedLikelihood::point_after(const Vector& step) const {
  Vector point = base;
  for (Index k = 0; k < step.size(); ++k) point[free[k]] += step[k];
  return point;
}

Small CarriedLikelihood::by_covariance(const Quadratic& quadratic,
                                       const Vector& step, double dispersion,
                                       const Matrix& inverse) const {
  const Index q = effects();
  const auto shrinkage = [q](const Small& information, const Small& root) {
    return Small(identity(q) - outer(times(information, root), root));
  };
  const Matrix solved = spec.reml ? multiply(inverse, crosses) : Matrix();
  Small sum = Small::Zero(q, q);
  for (Index j = 0; j < sites(); ++j) {
    Small information = part(informations, j);
    Small shrink = shrinkage(information, part(quadratic.roots, j));
    const Small pull = times(shrink, pull_after(j, step));
    sum += outer(pull, pull) / dispersion;
    if (has_whole()) {
      information = part(whole_informations, j);
      shrink = shrinkage(information, whole_root(quadratic, j));
    }
    sum -= times(shrink, information);
    if (skews.size() > 0)
      sum += 2 * outer(times(shrink, part(skews, j)), shrink);
    if (!spec.reml) continue;
    const Small leverage = crosses.middleCols(j * q, q).transpose().lazyProduct(
        solved.middleCols(j * q, q));
    sum += outer(times(shrink, leverage), shrink);
  }
  return (sum + sum.transpose()) / 4;
}

CarriedLikelihood::Profiled CarriedLikelihood::profile(
    const Quadratic& quadratic, double dispersion) const {
  Profiled best;
  best.by_covariance = Small::Constant(effects(), effects(), kMissing);
  const Factor factor(quadratic.curvature);
  if (factor.rank() < length(free)) return best;
  best.step = factor.solve(quadratic.gradient);
  best.inverse = factor.inverse();
  best.value = quadratic.value + best.step.dot(quadratic.gradient) / 2;
  if (spec.gaussian) {
    const double squares = -2 * best.value;
    best.dispersion = std::isnan(dispersion) ? squares / degrees() : dispersion;
    best.value = -(squares / best.dispersion +
                   degrees() * std::log(2 * kPi * best.dispersion)) /
                 2;
    best.by_log_dispersion = (squares / best.dispersion - degrees()) / 2;
  }
  best.value += quadratic.log_shrinkage;
  if (spec.reml) best.value += factor.whitener().diagonal().array().log().sum();
  best.by_covariance =
      by_covariance(quadratic, best.step, best.dispersion, best.inverse);
  return best;
}

}  // namespace vrmom
