#include "core/summary/odds.h"

#include "core/math/latent.h"
#include "core/summary/site_rows.h"

namespace vrmom {
namespace {

// One row's score and information in its own cut points. The information has
// entries only on the diagonal and beside it.
class RowScore {
 public:
  explicit RowScore(const FittedOdds& fit)
      : score(fit.thresholds.size()),
        diagonal(score.size()),
        beside(score.size()),
        fit_(fit),
        link_(find_latent(fit.link)) {
    if (link_ == nullptr) {
      throw Error("family", "The link of an ordered response is unknown.");
    }
  }

  void turn_to(Index i, double shift) {
    const Index cuts = score.size();
    const auto category = static_cast<Index>(fit_.category[i]) - 1;
    score.setZero();
    diagonal.setZero();
    beside.setZero();
    Latent lower;
    for (Index k = 0; k <= cuts; ++k) {
      const Latent upper = k < cuts
                               ? link_(fit_.thresholds[k] + shift - fit_.eta[i])
                               : Latent{1, 0};
      const double chance = lower.below < 0.5 ? upper.below - lower.below
                                              : lower.above - upper.above;
      const double scale = fit_.rows.weight_of(i) / std::max(chance, 1e-200);
      const double seen = k == category ? scale : 0;
      if (k < cuts) {
        score[k] += seen * upper.density;
        diagonal[k] += scale * square(upper.density);
      }
      if (k > 0) {
        score[k - 1] -= seen * lower.density;
        diagonal[k - 1] += scale * square(lower.density);
        beside[k - 1] = -scale * lower.density * upper.density;
      }
      lower = upper;
    }
  }

  Vector score;
  Vector diagonal;
  Vector beside;

 private:
  const FittedOdds& fit_;
  LatentAt link_;
};

// The score in the shift falls as that rises, so its root can be bracketed.
double solve_shift(RowScore& row, const Indices& site, double shift) {
  double low = -kInfinity;
  double high = kInfinity;
  for (int round = 0; round < 200; ++round) {
    double score = 0;
    double information = 1e-300;
    for (const Index i : site) {
      row.turn_to(i, shift);
      score += row.score.sum();
      information += row.diagonal.sum() + 2 * row.beside.sum();
    }
    const double step = std::clamp(score / information, -1.0, 1.0);
    if (std::abs(step) < 1e-11) break;
    (score > 0 ? low : high) = shift;
    shift += step;
    if (shift <= low || shift >= high) shift = (low + high) / 2;
  }
  return shift;
}

}  // namespace

OddsScore odds_score(const FittedOdds& fit, const Indices& site,
                     bool own_shift) {
  const Index cuts = fit.thresholds.size();
  const Index width = fit.x.rows() + 1;
  OddsScore sums{Vector::Zero(cuts * width),
                 Matrix::Zero(cuts * width, cuts * width)};
  if (site.empty()) return sums;
  RowScore row(fit);
  double shift = 0;
  if (own_shift) {
    const Vector seen = collect(site, [&](Index i) { return fit.category[i]; });
    // All rows at one end: the intercept is infinite, and explains them all.
    if (seen.maxCoeff() == 1 || seen.minCoeff() > static_cast<double>(cuts)) {
      return sums;
    }
    shift = solve_shift(row, site,
                        pick(fit.eta, site).mean() - fit.thresholds.mean());
  }
  Vector z = Vector::Ones(width);
  Matrix outer(width, width);
  for (const Index i : site) {
    row.turn_to(i, shift);
    z.tail(width - 1) = fit.x.col(i);
    outer.noalias() = z * z.transpose();
    for (Index k = 0; k < cuts; ++k) {
      const Index at = k * width;
      sums.score.segment(at, width) += row.score[k] * z;
      sums.information.block(at, at, width, width) += row.diagonal[k] * outer;
      if (k + 1 == cuts) continue;
      sums.information.block(at, at + width, width, width) +=
          row.beside[k] * outer;
      sums.information.block(at + width, at, width, width) +=
          row.beside[k] * outer;
    }
  }
  return sums;
}

}  // namespace vrmom
