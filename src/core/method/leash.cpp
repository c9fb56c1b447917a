#include "core/method/leash.h"

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/screen/rules.h"
#include "core/screen/screen.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// One step of smooth VRMOM from the median, with a score of the given width.
struct Anchor {
  Anchor(const Vector& values, const Vector& variances, double center,
         double width) {
    const Eigen::ArrayXd slopes =
        (2 * kPi * (square(width) + variances.array())).rsqrt();
    const Vector scores =
        ((values.array() - center) / width).unaryExpr([](double z) {
          return smooth_score(z);
        });
    value = center + scores.sum() / slopes.sum();
    shares = slopes / slopes.sum();
    const Vector score_variances =
        (variances / square(width)).unaryExpr([](double variance) {
          return smooth_score_variance(variance);
        });
    rest = std::max(0.0, score_variances.sum() / square(slopes.sum()) -
                             shares.cwiseAbs2().dot(variances));
  }

  double value;
  // To first order it is a mean with these shares, plus noise of this variance.
  Vector shares;
  double rest;
};

// Holds the move from `from` to `from + direction`.
void hold_along(const StudySums& study, const PooledSums& pooled,
                const Vector& direction, double dimension, bool alike,
                LeashedStep& result) {
  const SiteEstimates estimates = study.along(direction, result.step, false);
  const Coordinate line = read_coordinate(estimates, 0, pooled.sites);
  Vector shares = Vector::Zero(study.size());
  for (const Index j : line.sites) {
    shares[j] = study.sites[j].weight / estimates.unit(0, j);
  }
  shares /= shares.sum() + 1e-300;
  const double tries = study.baselines.empty() || study.slopes.empty() ? 1 : 2;
  const Leash leash(line, shares, dimension, tries, alike);
  const double held = leash.hold(1);
  result.step += held * direction;
  if (held == 1) return;
  result.held = true;
  result.pulling = merged(result.pulling, leash.pulling(line, shares, 1));
}

}  // namespace

Leash::Leash(const Coordinate& line, const Vector& shares, double dimension,
             double tries, bool alike) {
  // Of two sites that disagree, neither is the odd one out.
  if (length(line.sites) < 3 || !applies(Rule::kLeash)) return;
  const Vector own = pick(line.own, line.sites);
  const double between = line.between();
  const double sd = std::sqrt(median(own) + between) + 1e-150;
  const double most = line.most_between();
  // Few sites leave the scale in doubt, which a narrow score would feel.
  const bool wide = !alike && applies(Rule::kWideAnchor);
  const Anchor vote(
      pick(line.value, line.sites), own.array() + (wide ? between : most),
      line.center,
      wide ? kWideScore * sd : std::sqrt(median(own) + most) + 1e-150);
  anchor = vote.value;

  // The SD that the gap has by chance. A site's error counts for no more than
  // its size and the others' tails explain, nor than a typical site's.
  const double differ = alike ? 0 : most;
  const double typical = median(own) + differ;
  const Eigen::ArrayXd errors =
      own.array().min(pick(line.unit, line.sites).array() * line.dispersion *
                      tail_allowance(line.tails, count_of(line.sites))) +
      differ;
  const Vector gaps = pick(shares, line.sites) - vote.shares;
  const double rest =
      alike ? vote.rest : (kPi / 2 - 1) * typical / count_of(line.sites);
  const double chance = std::min(
      gaps.cwiseAbs2().dot(errors.min(typical).matrix()) + rest, typical);
  reach = std::sqrt(chi_square_limit(kFalseMoves / tries, dimension) * chance);
  // A skewed outcome puts the mean beyond the median, by what its tails show.
  reach += sd * std::min(square(line.tails) / 2, kUnitFactor);
  // Sites that differ may do so in step with their size.
  if (!alike) reach += std::sqrt(between) * between / square(sd);
}

double Leash::hold(double pooled) const {
  const double gap = pooled - anchor;
  if (!(std::abs(gap) > reach)) return pooled;
  return anchor + std::copysign(std::max(2 * reach - std::abs(gap), 0.0), gap);
}

Indices Leash::pulling(const Coordinate& line, const Vector& shares,
                       double pooled) const {
  const Vector pulls = collect(line.sites, [&](Index j) {
    return shares[j] * (line.value[j] - anchor) / (pooled - anchor);
  });
  Indices sites;
  double left = pulls.cwiseMax(0).sum() / 2;
  for (const Index i : ascending(-pulls)) {
    if (!(left > 0)) break;
    sites.push_back(line.sites[i]);
    left -= pulls[i];
  }
  std::sort(sites.begin(), sites.end());
  return sites;
}

LeashedStep leashed_step(const StudySums& study, const PooledSums& pooled,
                         const Votes& votes, const Vector& center, bool alike) {
  const Vector newton = pooled.newton_step(study);
  const Indices& baselines = study.baselines;
  LeashedStep result{center, false, {}};
  if (!study.slopes.empty()) {
    // The slopes turn about a typical site's means.
    const Vector slopes = about_baselines(
        newton - center, baseline_means(votes.typical(), baselines), baselines);
    const double dimension = std::max(
        static_cast<double>(pooled.factor.rank()) - count_of(baselines), 1.0);
    hold_along(study, pooled, slopes, dimension, alike, result);
  }
  if (!baselines.empty()) {
    // The pooled baselines, given those slopes.
    const Vector rest = newton - result.step;
    const Vector direction =
        rest - about_baselines(rest,
                               baseline_means(pooled.curvature, baselines),
                               baselines);
    hold_along(study, pooled, direction, count_of(baselines), alike, result);
  }
  if (!result.held) result.step = newton;
  return result;
}

LeashedStep leashed_means(const SiteEstimates& estimates, const Vector& shares,
                          const Indices& sites, bool alike) {
  const Index count = estimates.coordinates();
  LeashedStep result{Vector(count), false, {}};
  for (Index k = 0; k < count; ++k) {
    const Coordinate line = read_coordinate(estimates, k, sites);
    const double pooled = pick(line.value, sites).dot(pick(shares, sites));
    const Leash leash(line, shares, 1, static_cast<double>(count), alike);
    result.step[k] = leash.hold(pooled);
    if (result.step[k] == pooled) continue;
    result.held = true;
    result.pulling =
        merged(result.pulling, leash.pulling(line, shares, pooled));
  }
  return result;
}

}  // namespace vrmom
