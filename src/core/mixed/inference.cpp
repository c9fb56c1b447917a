#include "core/mixed/inference.h"

#include "core/math/linalg.h"

namespace vrmom {
namespace {

// The symmetric matrix along which each estimated entry moves the covariance.
std::vector<Small> covariance_directions(const Vector& blocks) {
  const FactorPattern pattern(blocks);
  std::vector<Small> directions;
  for (Index k = 0; k < pattern.size(); ++k) {
    const Matrix entry = pattern.factor(Vector::Unit(pattern.size(), k));
    directions.emplace_back(entry + entry.transpose());
  }
  return directions;
}

double trace_of(const Matrix& left, const Matrix& right) {
  return left.cwiseProduct(right.transpose()).sum();
}

}  // namespace

Matrix parameter_covariance(const MixedStep& step) {
  if (step.excess.size() == 0) return step.best.dispersion * step.best.inverse;
  const FactorPattern pattern(step.from.blocks);
  const Index free = step.best.step.size();
  const Matrix curvature =
      step.excess +
      joint_curvature(step.carried, pattern, step.next.factor, step.best.step);
  const Factor fixed(curvature.topLeftCorner(free, free));
  if (fixed.rank() < free) return step.best.inverse;
  const Matrix cross = curvature.topRightCorner(free, pattern.size());
  const Matrix drift = fixed.solve(cross);
  const Matrix rest =
      curvature.bottomRightCorner(pattern.size(), pattern.size()) -
      multiply(cross.transpose(), drift);
  // At a singular fit some axes are flat.
  return fixed.inverse() + sandwich(drift, positive_inverse(rest));
}

Vector contrast_degrees(const MixedStep& step, const Matrix& contrasts) {
  const CarriedLikelihood& carried = step.carried;
  const CarriedLikelihood::Quadratic quadratic = carried.at(step.next.factor);
  const Matrix inverse = Factor(quadratic.curvature).inverse();
  const std::vector<Small> directions = covariance_directions(step.from.blocks);
  const Index count = length(directions);
  const Index q = carried.effects();
  const Index free = inverse.rows();
  // The last row and column are the log dispersion's.
  Matrix information = Matrix::Zero(count + 1, count + 1);
  std::vector<Matrix> losses(count, Matrix::Zero(free, free));
  std::vector<Small> turned(count);
  for (Index j = 0; j < carried.sites(); ++j) {
    const Small given = carried.part(carried.informations, j);
    const Small root = carried.part(quadratic.roots, j);
    const Small shrink = identity(q) - outer(times(given, root), root);
    const Small marginal = times(shrink, given);
    const Matrix cross =
        multiply(carried.crosses.middleCols(j * q, q), shrink.transpose());
    const Small leverage = sandwich(cross.transpose(), inverse);
    for (Index a = 0; a < count; ++a) {
      losses[a] += sandwich(cross, directions[a]);
      turned[a] = times(marginal, directions[a]);
      information(count, a) += turned[a].trace() / 2;
      const Small left = times(marginal / 2 - leverage, directions[a]);
      for (Index b = 0; b <= a; ++b) {
        information(a, b) += times(left, turned[b]).trace();
      }
    }
  }
  const Vector variances = sandwich_diagonal(contrasts, inverse);
  const Matrix solved = multiply(contrasts, inverse);
  Matrix slopes(contrasts.rows(), count + 1);
  slopes.col(count) = variances;
  for (Index a = 0; a < count; ++a) {
    slopes.col(a) =
        multiply(solved, losses[a]).cwiseProduct(solved).rowwise().sum();
    losses[a] = multiply(inverse, losses[a]);
    information(count, a) -= losses[a].trace() / 2;
    for (Index b = 0; b <= a; ++b) {
      information(a, b) += trace_of(losses[a], losses[b]) / 2;
    }
  }
  information(count, count) =
      (carried.rows - static_cast<double>(free) - carried.own_intercepts) / 2;
  if (!carried.spec.gaussian) information.row(count).setZero();
  const Matrix covariance =
      positive_inverse(information.selfadjointView<Eigen::Lower>());
  return 2 * variances.cwiseAbs2().cwiseQuotient(
                 sandwich_diagonal(slopes, covariance));
}

PredictedEffects predict_effects(const MixedStep& step) {
  const CarriedLikelihood& carried = step.carried;
  const Matrix roots = carried.at(step.next.factor).roots;
  const Index q = carried.effects();
  PredictedEffects effects{carried.mode_errors, carried.informations,
                           carried.crosses};
  for (Index j = 0; j < carried.sites(); ++j) {
    const Small root = carried.part(roots, j);
    const Small known = outer(root, root);
    effects.modes.col(j) += times(known, carried.pull_after(j, step.best.step));
    effects.covariances.middleCols(j * q, q) = step.best.dispersion * known;
    effects.sensitivities.middleCols(j * q, q) =
        -multiply(carried.crosses.middleCols(j * q, q), known);
  }
  return effects;
}

Matrix parameter_pulls(const MixedStep& step, const MixedReplies& replies,
                       const Indices& chosen, const Matrix& modes) {
  const CarriedLikelihood& carried = step.carried;
  const Index q = carried.effects();
  Matrix scores(length(carried.free), length(chosen));
  for (Index j = 0; j < scores.cols(); ++j) {
    SiteQuadratic site(step.from, replies[chosen[j]], step.next.point);
    if (step.from.own_intercept) site.profile_out_intercept();
    scores.col(j) = pick(site.gradient, carried.free) -
                    multiply(carried.crosses.middleCols(j * q, q),
                             modes.col(j) - carried.mode_errors.col(j));
  }
  return multiply(step.best.inverse, scores);
}

OwnIntercepts predict_intercepts(const MixedStep& step,
                                 const MixedReplies& replies,
                                 const Indices& chosen, const Matrix& modes) {
  const Index columns = step.from.center.size();
  const Index count = length(chosen);
  const Index others = step.from.point.size() - 1;
  OwnIntercepts own{Matrix(count, others), Vector(count), Vector(count)};
  for (Index j = 0; j < count; ++j) {
    const SiteQuadratic site(step.from, replies[chosen[j]], step.next.point);
    const double information = site.curvature(0, 0);
    Vector means = site.curvature.col(0) / information;
    const Vector effects =
        multiply(step.from.map, modes.col(j) - step.carried.mode_errors.col(j));
    own.levels[j] = site.intercept + site.gradient[0] / information +
                    means.dot(step.next.point) -
                    means.head(columns).dot(effects);
    own.variances[j] = step.best.dispersion / information;
    means.head(columns) += step.from.center;
    own.means.row(j) = means.tail(others);
  }
  return own;
}

}  // namespace vrmom
