// The screen of a regression. Each site is compared with the others along the
// direction in which it pulls: once in its baselines, and once in its slopes
// with every site's baselines free.

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/parallel.h"
#include "core/screen/groups.h"
#include "core/screen/rules.h"
#include "core/screen/screen.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// Directions are tried this many at a time, the longest pulls first.
constexpr Index kBatch = 16;

// The baselines or the slopes.
struct Block {
  const Indices& parameters;
  bool within;
};

// What one site says of one block.
struct Pull {
  Vector direction;
  double deviates = 0;  // that chance may give it, as its direction is chosen
  double share = 0;     // its distance over that, were the sites alike
};

class DirectionScreen {
 public:
  DirectionScreen(const StudySums& study, const Votes& votes,
                  const Vector& center, const Indices& standard, Index voters,
                  bool alike)
      : study_(study),
        votes_(votes),
        center_(center),
        standard_(standard),
        voters_(voters),
        alike_(alike),
        inverse_(votes.factor().inverse()),
        verdict_(study.size(), voters),
        squares_(Vector::Zero(study.size())),
        gradients_(study.width(), study.size()) {
    for_live_sites([&](Index j) {
      gradients_.col(j) = study.sites[j].gradient_after(center);
    });
  }

  Verdict judge() {
    if (std::isnan(verdict_.cutoff)) return verdict_;
    judge_block({study_.baselines, false});
    judge_block({study_.slopes, true});
    judge_spreads();
    if (alike_) {
      verdict_.together =
          find_groups([this](const Indices& sites) { return main_axes(sites); },
                      verdict_.passed(standard_), voters_ / 2 + 1);
    }
    return verdict_;
  }

 private:
  template <typename Body>
  void for_live_sites(const Body& body) const {
    parallel_for(length(study_.live), study_.matrix_threads(),
                 [&](Index i) { body(study_.live[i]); });
  }

  // The part of a site's gradient that is in the block.
  Vector score(const Block& block, Index j) const {
    const SiteSums& site = study_.sites[j];
    Vector gradient = gradients_.col(j);
    if (block.within && !study_.baselines.empty()) {
      gradient -= site.means.transpose() * pick(gradient, study_.baselines);
    }
    return only(block, gradient);
  }

  static Vector only(const Block& block, const Vector& values) {
    Vector part = Vector::Zero(values.size());
    for (const Index k : block.parameters) part[k] = values[k];
    return part;
  }

  Vector own_direction(const Block& block, Index j,
                       const Vector& direction) const {
    if (!block.within) return direction;
    return about_baselines(direction, study_.sites[j].means, study_.baselines);
  }

  // The site's vote in the block, at the length of a typical site's SD.
  Vector vote(const Block& block, Index j) const {
    const Vector step =
        only(block, -multiply(votes_.shrinker(j), score(block, j)));
    const double largest = step.cwiseAbs().maxCoeff();
    if (!(largest > 0 && step.allFinite())) return Vector::Zero(step.size());
    const Vector scaled = step / largest;
    return scaled /
           std::sqrt(quadratic_form(votes_.typical(), scaled) + 1e-300);
  }

  Pull pull_of(const Block& block, Index j, const Vector& deviates) {
    const SiteSums& site = study_.sites[j];
    const double others = block.within ? count_of(study_.baselines) : 0;
    const auto dimension = static_cast<Index>(
        std::clamp(site.rank - others, 1.0, count_of(block.parameters)));
    Pull pull{vote(block, j), deviates[dimension - 1]};
    const Vector own = own_direction(block, j, pull.direction);
    const double bend = quadratic_form(site.curvature, own);
    const double sum = bounded(pull.direction.dot(score(block, j)));
    // A gradient where the site has no curvature is judged as a typical one.
    const double squares =
        square(sum) / (study_.dispersion * (bend > 1e-12 ? bend : 1));
    squares_[j] += squares;
    pull.share = std::sqrt(squares) / pull.deviates;
    return pull;
  }

  // The variance that the center's error gives a site's estimate, which is
  // large if its columns lie far from the others'.
  double center_variance(const Block& block, Index j, const Vector& direction,
                         double dispersion) const {
    const Vector own = own_direction(block, j, direction);
    const Vector lever = multiply(study_.sites[j].curvature, own);
    const double variance = kPi / 2 * dispersion / count_of(standard_) *
                            quadratic_form(inverse_, lever) /
                            square(lever.dot(own));
    return variance > 0 && variance < kInfinity ? variance : 0;
  }

  void judge_block(const Block& block) {
    if (block.parameters.empty()) return;
    const double blocks =
        study_.baselines.empty() || study_.slopes.empty() ? 1 : 2;
    const Vector deviates =
        collect(all_indices(length(block.parameters)), [&](Index k) {
          return std::sqrt(chi_square_limit(
              kFalseAlarms / (blocks * static_cast<double>(voters_)),
              static_cast<double>(k + 1)));
        });
    std::vector<Pull> pulls(study_.size());
    for_live_sites([&](Index j) { pulls[j] = pull_of(block, j, deviates); });
    const Vector shares =
        collect(study_.live, [&](Index j) { return pulls[j].share; });
    const Indices order = pick(study_.live, ascending(-shares));
    if (length(block.parameters) == 1) {
      const Vector axis = Vector::Unit(study_.width(), block.parameters[0]);
      judge_along(block, axis, order, pulls);
      return;
    }
    // No later site is apart if the longest pulls of a batch are not. Their
    // distances are put on the scale of the last site that was measured.
    double scale = 1;
    bool open = true;
    for (Index first = 0; first < length(order); first += kBatch) {
      const Indices batch(
          order.begin() + first,
          order.begin() + std::min(first + kBatch, length(order)));
      if (open) {
        const Index before = length(verdict_.apart);
        scale = judge_batch(block, batch, pulls);
        open = pulls[batch.back()].share > 1 &&
               (length(verdict_.apart) > before ||
                contains(verdict_.apart, batch.back()));
      } else {
        for (const Index j : batch) {
          verdict_.record(j, std::min(scale * pulls[j].share, 1.0), false);
        }
      }
    }
  }

  // Returns how the limits of the sites that differ relate to those of alike
  // ones.
  double judge_batch(const Block& block, const Indices& batch,
                     const std::vector<Pull>& pulls) {
    Matrix directions(study_.width(), length(batch));
    for (Index i = 0; i < directions.cols(); ++i) {
      directions.col(i) = pulls[batch[i]].direction;
    }
    const SiteEstimates lines =
        study_.fits_along(directions, center_, block.within);
    const Vector scales = collect(all_indices(length(batch)), [&](Index i) {
      const Index j = batch[i];
      const Coordinate line = read_coordinate(lines, i, standard_);
      Verdict alone(study_.size(), voters_);
      judge_site(block, line, LineLimits(line, alike_), directions.col(i), j,
                 pulls[j], alone);
      const double share = alone.distance[j] / alone.cutoff;
      verdict_.record(j, share, !alone.apart.empty());
      return share / (pulls[j].share + 1e-300);
    });
    return median(scales);
  }

  void judge_along(const Block& block, const Vector& direction,
                   const Indices& sites, const std::vector<Pull>& pulls) {
    const Coordinate line = read_coordinate(
        study_.fits_along(direction, center_, block.within), 0, standard_);
    const LineLimits limits(line, alike_);
    for (const Index j : sites) {
      judge_site(block, line, limits, direction, j, pulls[j], verdict_);
    }
  }

  void judge_site(const Block& block, const Coordinate& line,
                  const LineLimits& limits, const Vector& direction, Index j,
                  const Pull& pull, Verdict& verdict) const {
    if (line.variance[j] < kInfinity) {
      limits.judge(j, pull.deviates,
                   center_variance(block, j, direction, line.dispersion),
                   verdict);
      return;
    }
    // It pulls where it has no curvature, and so is as far as can be.
    verdict.record(j, pull.share, pull.share > 1);
  }

  // A site that overstated its spread would widen every interval. One that is
  // truly noisy shows it in its distance too, and is believed that far.
  void judge_spreads() {
    const auto trace = [this](const Matrix& matrix) {
      return matrix.cwiseProduct(inverse_).sum();
    };
    const Indices sites = those(study_.live, [&](Index j) {
      return study_.sites[j].spread.size() > 0 && applies(Rule::kSpread);
    });
    SiteEstimates traces(1, study_.size());
    traces.least[0] = study_.dispersion;
    for (const Index j : sites) {
      traces.unit(0, j) = std::max(trace(study_.sites[j].curvature), 1e-100);
      traces.noise(0, j) = trace(study_.sites[j].spread);
    }
    const Coordinate line = read_coordinate(traces, 0, standard_);
    if (length(line.sites) < 3) return;
    const double usual = median(pick(traces.unit.row(0), line.sites));
    const double limit = std::pow(kUnitFactor, alike_ ? 2 : 4) *
                         line.dispersion *
                         tail_allowance(line.tails, count_of(line.sites));
    // Weights raise the spread more than the curvature, by the rows' weight.
    const auto per_row = [&](Index j) {
      return traces.unit(0, j) / std::max(study_.sites[j].units, 1.0);
    };
    const double usual_row = median(collect(line.sites, per_row));
    verdict_.noisy = those(sites, [&](Index j) {
      return traces.noise(0, j) >
             limit * std::max(traces.unit(0, j), usual) *
                 std::max({squares_[j] / usual, per_row(j) / usual_row, 1.0});
    });
  }

  // The directions in which the votes vary most: of the slopes, and of all.
  std::vector<GroupAxis> main_axes(const Indices& sites) const {
    const Indices all = all_indices(study_.width());
    std::vector<GroupAxis> axes;
    const Matrix back = votes_.factor().whitener().transpose();
    for (const Block& block : {Block{study_.slopes, true}, Block{all, false}}) {
      if (block.parameters.empty() ||
          (block.within && study_.baselines.empty())) {
        continue;
      }
      Matrix steps(study_.width(), length(sites));
      for (Index i = 0; i < steps.cols(); ++i) {
        steps.col(i) = votes_.shrinker(sites[i]) * score(block, sites[i]);
      }
      const Matrix points =
          multiply(back.transpose(), multiply(votes_.typical(), steps));
      if (!points.allFinite()) continue;
      const Vector direction = back * principal_axis(points).direction;
      axes.push_back(
          {read_coordinate(study_.fits_along(direction, center_, block.within),
                           0, sites),
           count_of(block.parameters)});
    }
    return axes;
  }

  const StudySums& study_;
  const Votes& votes_;
  const Vector& center_;
  const Indices& standard_;
  Index voters_;
  bool alike_;
  Matrix inverse_;  // of the typical curvature
  Verdict verdict_;
  Vector squares_;    // each site's squared distance in its own SDs
  Matrix gradients_;  // at the center
};

}  // namespace

Verdict screen_directions(const StudySums& study, const Votes& votes,
                          const Vector& center, const Indices& standard,
                          Index voters, bool alike) {
  return DirectionScreen(study, votes, center, standard, voters, alike).judge();
}

}  // namespace vrmom
