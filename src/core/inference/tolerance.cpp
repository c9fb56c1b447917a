#include "core/inference/tolerance.h"

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// Six digits are ample, and compress well in a saved fit.
double coarse(double value) {
  if (value == 0 || !std::isfinite(value)) return value;
  int exponent = 0;
  const double fraction = std::frexp(value, &exponent);
  return std::ldexp(std::round(fraction * 0x1p20) / 0x1p20, exponent);
}

// One coefficient's test. A trial value stands if some `honest` sites are all
// near it and their scores sum to about zero.
struct ScoreTest {
  Vector value;
  Vector reach;  // a site is near within this distance
  Vector scale;
  Vector known;  // each score's variance; empty to take it from the scores
  Index trusted = -1;
  Index honest = 0;
  double critical = 0;

  // Whether every choice among the `near` sites says that each value from `low`
  // to `high` is too high.
  bool rejects(const Indices& near, double low, double high) const {
    const auto scores_at = [&](double trial) {
      return collect(near, [&](Index i) {
        return smooth_score((trial - value[i]) / scale[i]) / scale[i];
      });
    };
    const auto squares_of = [&](const Vector& scores) {
      return known.size() > 0 ? pick(known, near) : Vector(scores.cwiseAbs2());
    };
    const Vector scores = scores_at(low);
    const Vector squares = squares_of(scores);
    const Vector last = high == low ? scores : scores_at(high);
    // sqrt(v) <= (v / s + s) / 2 for any s, which makes the sum less its margin
    // a sum over sites, whose least is found by sorting. A term is concave in
    // its score, and so is least at one end.
    double root = std::sqrt(squares.sum());
    for (int pass = 0; pass < 4 && root > 0; ++pass) {
      const Vector terms =
          (scores - critical / (2 * root) * squares)
              .cwiseMin(last - critical / (2 * root) * squares_of(last));
      Indices chosen = all_indices(terms.size());
      const auto rank = [&](Index i) {
        return near[i] == trusted ? -kInfinity : terms[i];
      };
      std::nth_element(chosen.begin(), chosen.begin() + honest - 1,
                       chosen.end(),
                       [&](Index a, Index b) { return rank(a) < rank(b); });
      chosen.resize(honest);
      if (pick(terms, chosen).sum() > critical * root / 2) return true;
      root = std::sqrt(pick(squares, chosen).sum());
    }
    return false;
  }

  // The greatest value that stands where the `near` sites are; NaN if none
  // does.
  double upper_end(const Indices& near, double low, double high) const {
    if (!rejects(near, high, high)) return high;
    if (rejects(near, low, low)) return kMissing;
    for (int halving = 0; halving < 40; ++halving) {
      const double middle = (low + high) / 2;
      (rejects(near, middle, middle) ? high : low) = middle;
    }
    return high;
  }

  // The near sites are the same between any two ends of their reaches. Runs of
  // such stretches are rejected together, in strides that double.
  double upper_end(const std::function<void()>& pause) const {
    Vector ends(2 * value.size());
    ends << value - reach, value + reach;
    Vector sorted = ends;
    std::sort(sorted.data(), sorted.data() + sorted.size());
    Index stride = 1;
    for (Index at = sorted.size() - 1; at > 0;) {
      pause();
      const Index next = std::max<Index>(at - stride, 0);
      const Indices near = those(all_indices(value.size()), [&](Index i) {
        return ends[i] <= sorted[at - 1] &&
               sorted[next + 1] <= ends[i + value.size()];
      });
      if (length(near) >= honest && (trusted < 0 || contains(near, trusted))) {
        if (stride == 1) {
          const double end = upper_end(near, sorted[next], sorted[at]);
          if (!std::isnan(end)) return end;
        } else if (!rejects(near, sorted[next], sorted[at])) {
          stride /= 2;
          continue;
        }
      }
      at = next;
      stride *= 2;
    }
    return kMissing;
  }
};

// A variance between sites that liars who huddle cannot shrink, as they are
// passed over, and that allows for how few sites it rests on.
double widest_between(const Vector& value, const Vector& variance, Index liars,
                      double far_chance, double& stretch) {
  const Index honest = value.size() - liars;
  const Index rank = std::min(honest - liars, honest / 2 + 1);
  const double level =
      (static_cast<double>(rank) - 0.5) / static_cast<double>(honest);
  stretch =
      t_limit(far_chance, static_cast<double>(rank)) / normal_limit(far_chance);
  return ranked_between(value, variance, liars + rank,
                        normal_limit((1 - level) / 2));
}

ScoreTest make_test(const Evidence& evidence, Index k, const Indices& sites,
                    const Tolerance& tolerance) {
  ScoreTest test;
  test.value = pick(evidence.value.row(k), sites);
  test.honest = length(sites) - tolerance.liars;
  const auto found = std::find(sites.begin(), sites.end(), tolerance.trusted);
  if (found != sites.end()) test.trusted = found - sites.begin();
  const auto honest = static_cast<double>(test.honest);
  const double far_chance = kFarShare * tolerance.error_rate / (2 * honest);
  const double tail = (1 - kFarShare) * tolerance.error_rate / 2;
  const Vector noise = pick(evidence.noise.row(k), sites);
  Vector variance = pick(evidence.variance.row(k), sites);
  Vector widest = variance.cwiseMax(noise);
  if (tolerance.sites_differ) {
    double stretch = 1;
    const double between = widest_between(test.value, variance, tolerance.liars,
                                          far_chance, stretch);
    const double typical = median(variance);
    const double added = square(stretch) * (between + typical) - typical;
    variance.array() += added;
    widest.array() += added;
  }
  test.reach = normal_limit(far_chance) * widest.cwiseSqrt();
  // No site weighs more than the largest that must be honest.
  variance = variance.cwiseMax(variance[ascending(variance)[tolerance.liars]]);
  const double for_skewness =
      evidence.skewness[k] * std::sqrt(honest) / (6 * kHarmlessBias) - 1;
  const double least_width = tolerance.sites_differ ? kTolerantWidth : 1;
  test.scale = (std::clamp(for_skewness, square(least_width), 1e6) * variance)
                   .cwiseSqrt();
  if (tolerance.sites_differ) {
    // Student's test, written with the uncentered sum of squares.
    const double t = t_limit(tail, honest - 1);
    test.critical = t * std::sqrt(honest / (honest - 1 + square(t)));
  } else {
    test.critical = normal_limit(tail);
    test.known = collect(all_indices(noise.size()), [&](Index i) {
      return smooth_score_variance(noise[i] / square(test.scale[i])) /
             square(test.scale[i]);
    });
  }
  return test;
}

Eigen::Vector2d limits_of(const Evidence& evidence, Index k,
                          Tolerance tolerance,
                          const std::function<void()>& pause) {
  const Indices informing = those(tolerance.sites, [&](Index j) {
    return evidence.variance(k, j) < kInfinity;
  });
  if (length(informing) <= 2 * tolerance.liars || length(informing) < 2)
    return {-kInfinity, kInfinity};
  Indices sites = informing;
  Tolerance left = tolerance;
  if (!tolerance.sites_differ) {
    // Honest sites are at odds with the liars alone.
    sites = those(informing, [&](Index j) {
      return j == tolerance.trusted ||
             evidence.conflicts[j] <= static_cast<double>(tolerance.liars);
    });
    left.liars -= length(informing) - length(sites);
  }
  Eigen::Vector2d limits(kMissing, kMissing);
  if (left.liars >= 0) {
    ScoreTest test = make_test(evidence, k, sites, left);
    limits[1] = test.upper_end(pause);
    test.value = -test.value;
    limits[0] = -test.upper_end(pause);
  }
  if (limits[0] <= limits[1]) return limits;
  // No value stands, so the honest sites cannot all be alike.
  if (tolerance.sites_differ) return {-kInfinity, kInfinity};
  tolerance.sites_differ = true;
  return limits_of(evidence, k, tolerance, pause);
}

// Some honest site's stride is no longer than this.
double honest_stride(const Evidence& evidence, const Tolerance& tolerance) {
  if (evidence.stride.size() != evidence.conflicts.size()) return 0;
  const Vector strides = pick(evidence.stride, tolerance.sites);
  return tolerance.liars < strides.size()
             ? strides[ascending(strides)[tolerance.liars]]
             : 1;
}

}  // namespace

Evidence make_evidence(const SiteEstimates& estimates, const Indices& sites) {
  const Vector ones = Vector::Ones(estimates.coordinates());
  Evidence evidence{estimates.value,
                    estimates.unit,
                    estimates.noise,
                    ones,
                    ones,
                    ones,
                    Vector::Zero(estimates.value.cols()),
                    {}};
  for (Index k = 0; k < ones.size(); ++k) {
    const Coordinate line = read_coordinate(estimates, k, sites);
    if (line.sites.empty()) continue;
    const double typical = median(pick(estimates.unit.row(k), line.sites));
    evidence.scale[k] = std::sqrt(line.dispersion * typical);
    evidence.dispersion[k] = line.dispersion;
    evidence.skewness[k] = line.skewness;
    evidence.value.row(k) = (estimates.value.row(k) / evidence.scale[k])
                                .unaryExpr(&bounded)
                                .unaryExpr(&coarse);
    evidence.variance.row(k) =
        (estimates.unit.row(k) / typical).unaryExpr(&coarse);
    evidence.noise.row(k) = (estimates.noise.row(k) / square(evidence.scale[k]))
                                .unaryExpr(&bounded)
                                .unaryExpr(&coarse);
  }
  return evidence;
}

Matrix tolerant_limits(const Evidence& evidence, const Tolerance& tolerance,
                       const std::function<void()>& pause) {
  Matrix limits(evidence.value.rows(), 2);
  const double stride = honest_stride(evidence, tolerance);
  for (Index k = 0; k < limits.rows(); ++k) {
    const Eigen::Vector2d ends = limits_of(evidence, k, tolerance, pause);
    // A fit outside the limits has been dragged at least that far, and the
    // sites' steps back from it may miss by this much.
    const double missed = stride * std::max({ends[0], -ends[1], 0.0});
    limits(k, 0) = evidence.scale[k] * (ends[0] - missed);
    limits(k, 1) = evidence.scale[k] * (ends[1] + missed);
  }
  return limits;
}

}  // namespace vrmom
