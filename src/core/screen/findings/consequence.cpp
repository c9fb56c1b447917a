// A finding is a cause. It excludes its site only if the fit shows its effect.

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/screen/findings/fitted.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

bool may_be_real(const Finding& fault) {
  return fault.kind == Finding::Kind::kUnit ||
         fault.kind == Finding::Kind::kReversed ||
         fault.kind == Finding::Kind::kCategory;
}

double squared_limit() { return square(normal_limit(kFalseFindings / 2)); }

// A site's estimate beside those of the others, in squared SDs. Sites may
// `differ`, unless the site's values cannot be real in any population.
class Comparison {
 public:
  Comparison(const Coordinate& line, Index site, const Indices& others,
             bool differ) {
    if (others.empty() || !(line.own[site] < kInfinity)) return;
    const Scatter rest =
        fit_scatter(pick(line.value, others), pick(line.own, others),
                    differ ? std::max(count_of(others) - 1, 1.0) : kInfinity);
    value_ = line.value[site];
    usual_ = rest.center;
    own_ = line.own[site];
    rest_ = rest.between + rest.center_variance;
  }

  // From what it would be, were the others' value multiplied by `factor`.
  double squares(double factor = 1) const {
    return square(value_ - factor * usual_) / (own_ + square(factor) * rest_);
  }

  // Whether the site has gone past that, as one Newton step of a curved loss
  // does.
  bool overshoots(double factor) const {
    return (value_ - factor * usual_) * (factor - 1) * usual_ > 0;
  }

 private:
  double value_ = 0;
  double usual_ = 0;
  double own_ = 1;
  double rest_ = 0;
};

// Whether the site has more of something than all the others together, and far
// more than its rows are due. It then sets a standard error by itself.
template <typename Amount>
bool dominates(const FittedSites& fitted, Index site, const Indices& others,
               const Amount& amount) {
  const auto units = [&](Index j) { return fitted.study.sites[j].units; };
  const double due = units(site) / collect(others, units).sum();
  return amount(site) > collect(others, amount).sum() *
                            std::max(1.0, square(kUnitFactor) * due);
}

// `line` holds slopes, and a change of unit multiplies the site's by `factor`.
// For other faults that is NaN.
bool shows_in_slope(const FittedSites& fitted, const Coordinate& line,
                    const Finding& fault, double factor, bool outweighs) {
  const Index site = fault.site;
  const Comparison slope(line, site, without(line.sites, {site}),
                         may_be_real(fault));
  if (std::isnan(factor)) return outweighs || slope.squares() > squared_limit();
  const double lead = slope.squares() - slope.squares(factor);
  // With a spread alone to go on, the slope must make the case at any site.
  const double needed = fault.tentative
                            ? square(normal_limit(fitted.chance() / 2))
                            : squared_limit();
  const bool fits = slope.squares(factor) < squared_limit() ||
                    (!fitted.model.loss.quadratic && slope.overshoots(factor));
  return outweighs ? fits || lead > -squared_limit() : fits && lead > needed;
}

// Whether the model that suits the other sites is far off in this one's rows.
// Under a curved loss its sums then say little of its own slopes.
bool is_unpredicted(const FittedSites& fitted, Index site) {
  const auto dispersion = [&](Index j) {
    return fitted.study.sites[j].dispersion;
  };
  return dispersion(site) >
         square(kUnitFactor) *
             std::max(fitted.study.dispersion,
                      median(collect(fitted.standard, dispersion)));
}

bool shows_in_column(const FittedSites& fitted, const Finding& fault, Index k) {
  const StudySums& study = fitted.study;
  const Indices others = without(fitted.standard, {fault.site});
  const Vector column = Vector::Unit(study.width(), k);
  SiteEstimates slopes = study.fits_along(column, fitted.step, true);
  slopes.value.array() += fitted.theta[k];
  const bool outweighs = dominates(fitted, fault.site, others, [&](Index j) {
    return 1 / slopes.unit(0, j);
  });
  if (shows_in_slope(fitted, read_coordinate(slopes, 0, others), fault,
                     1 / fault.factor, outweighs)) {
    return true;
  }
  // With a common baseline, values that are out of place tilt the slope too.
  if (study.baselines.empty() || fault.tentative || others.empty())
    return false;
  // It is the others' pooled fit that they would tilt.
  const PooledSums rest(study, others);
  const Matrix tilt = about_baselines(
      column, baseline_means(rest.curvature, study.baselines), study.baselines);
  const Coordinate line = read_coordinate(
      study.fits_along(tilt, rest.newton_step(study), false), 0, others);
  // Real values far from the others' do the same if the site's baseline
  // differs, which matters only if the site then sets the slope.
  const bool sets_slope = dominates(fitted, fault.site, others,
                                    [&](Index j) { return 1 / line.unit[j]; });
  return (sets_slope || !may_be_real(fault)) &&
         Comparison(line, fault.site, line.sites, false).squares() >
             squared_limit();
}

bool shows_in_response(const FittedSites& fitted, const Finding& fault) {
  const Indices others = without(fitted.standard, {fault.site});
  const bool outweighs = dominates(fitted, fault.site, others, [&](Index j) {
    const SiteSums& site = fitted.study.sites[j];
    return fitted.profiles.counts
               ? site.information
               : site.units * std::fmax(site.own_dispersion, 0);
  });
  if (shows_in_slope(fitted, fitted.calibration(), fault, fault.factor,
                     outweighs)) {
    return true;
  }
  if (fitted.model.has_own_baseline() || fault.tentative) return false;
  const Coordinate line = fitted.baselines();
  return disagrees(line, fault);
}

// Rows that a site repeats count twice for certain. A copy of another site is
// one only if their gradients are the same.
bool is_counted_twice(const FittedSites& fitted, const Finding& fault) {
  if (fault.other == Finding::kNone) return true;
  if (!contains(fitted.sites, fault.other)) return false;
  const SiteSums& copy = fitted.study.sites[fault.site];
  const Vector gap = copy.gradient - fitted.study.sites[fault.other].gradient;
  return fitted.votes.factor().whiten(gap).squaredNorm() <
         1e-10 * fitted.study.dispersion;
}

}  // namespace

bool disagrees(const Coordinate& line, const Finding& fault) {
  return Comparison(line, fault.site, without(line.sites, {fault.site}),
                    may_be_real(fault))
             .squares() > squared_limit();
}

bool has_consequence(const FittedSites& fitted, const Finding& fault) {
  if (fault.kind == Finding::Kind::kDuplicate) {
    return is_counted_twice(fitted, fault);
  }
  if (fault.column == fitted.model.columns) {
    return shows_in_response(fitted, fault);
  }
  if (!fault.tentative && !fitted.model.loss.quadratic &&
      is_unpredicted(fitted, fault.site))
    return true;
  // Another coding shifts the column, and with it a baseline that is common.
  if (fault.kind == Finding::Kind::kCoding &&
      !fitted.model.has_own_baseline() &&
      disagrees(fitted.baselines(), fault)) {
    return true;
  }
  const Indices& slopes = fitted.study.slopes;
  return std::any_of(slopes.begin(), slopes.end(), [&](Index k) {
    return fitted.model.parameters[k].column == fault.column &&
           shows_in_column(fitted, fault, k);
  });
}

}  // namespace vrmom
