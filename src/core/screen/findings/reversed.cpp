#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/screen/findings/fitted.h"
#include "core/screen/rules.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

struct Reversal {
  Index site;
  double value;
  double usual;
  bool certain;  // the others agree so well that it cannot be an honest one
};

// The `sites` whose value has the other sign from the rest. Values that are not
// `exact` are Newton's steps, which go far past a mirror image.
std::vector<Reversal> find_reversals(const Coordinate& line,
                                     const Indices& sites, double chance,
                                     bool exact) {
  if (length(line.sites) < 2 || length(sites) < 3) return {};
  const double sign = std::copysign(1.0, line.center);
  const double clear = normal_limit(kClearChance);
  const double sure = normal_limit(chance);
  const auto sd = [&](Index j) { return std::sqrt(line.own[j]); };
  const Indices against = those(sites, [&](Index j) {
    return -sign * line.value[j] > clear * sd(j) &&
           sign * (line.center - line.value[j]) > sure * sd(j);
  });
  const Indices others = without(line.sites, against);
  if (against.empty() || length(others) <= length(against)) return {};
  const Scatter rest = fit_scatter(line, others);
  const double usual = sign * rest.center;
  const double plain = normal_limit(kFalseFindings);
  if (square(usual / plain) * pick(line.own, others).cwiseInverse().sum() < 1) {
    return {};
  }
  // With the sites that are against, as those may be the end of a long tail.
  const double between = std::max(rest.between, line.between());
  const double degrees = count_of(others) - 1;
  // A new site's value would have the usual sign.
  const bool agreed = usual > t_limit(kClearChance, degrees) *
                                  std::sqrt(between + rest.center_variance);
  // How many of their SDs honest sites may differ by: few sites leave that SD
  // in doubt, and among many a long tail reaches far.
  const double reach =
      std::max(t_limit(chance, std::max(degrees, kTailDegrees)),
               t_limit(kClearChance * chance / kFalseFindings, kTailDegrees) *
                   std::sqrt(1 - 2 / kTailDegrees));
  std::vector<Reversal> found;
  for (const Index j : against) {
    const double reversed = -sign * line.value[j];
    const double sampling = line.own[j] + rest.center_variance;
    // However much the others differ, a sign that no other has is odd.
    const bool alone = reversed > sure * sd(j) && length(against) == 1;
    if (!alone &&
        (square(reversed + usual) < square(sure) * (sampling + rest.between) ||
         square(usual / plain) < rest.center_variance)) {
      continue;
    }
    const bool mirrored =
        kUnitFactor * reversed > usual &&
        (!exact || reversed < kUnitFactor * usual + clear * sd(j));
    const bool certain = agreed && mirrored && reversed > sure * sd(j) &&
                         square(reversed + usual) >
                             square(sure) * sampling + square(reach) * between;
    found.push_back(
        {j, line.value[j], rest.center, certain && applies(Rule::kReversal)});
  }
  return found;
}

// A response that does not vary has no slope. A partial likelihood has no
// residuals to show that it does.
Indices varying_sites(const FittedSites& fitted) {
  return those(fitted.sites, [&](Index j) {
    const SiteSums& site = fitted.study.sites[j];
    return !std::isnan(site.own_dispersion) ||
           (!site.baseline.empty() && site.rank > 0);
  });
}

// Whether one reversed slope lowers the site's loss as much as all do.
bool one_slope_explains(const FittedSites& fitted, Index j) {
  const StudySums& study = fitted.study;
  const SiteSums& site = study.sites[j];
  const Vector gradient = site.gradient_after(fitted.step);
  const auto gain = [&](const Vector& slopes) {
    const Vector own = about_baselines(slopes, site.means, study.baselines);
    const double pull = own.dot(gradient);
    const double bend = quadratic_form(site.curvature, own);
    return pull > bend && bend > 0 ? square(pull) / bend : 0;
  };
  const double all = gain(fitted.model.slopes_of(fitted.theta));
  return std::any_of(study.slopes.begin(), study.slopes.end(), [&](Index k) {
    return gain(fitted.theta[k] * Vector::Unit(study.width(), k)) >
           all * (1 - 1e-6);
  });
}

Finding as_finding(const Reversal& reversal, Index column, Index parameter) {
  Finding finding(Finding::Kind::kReversed, reversal.site, column,
                  reversal.value, reversal.usual);
  finding.parameter = parameter;
  finding.fault = finding.excludes = reversal.certain;
  return finding;
}

}  // namespace

void find_reversed_slopes(const FittedSites& fitted, Findings& found) {
  const StudySums& study = fitted.study;
  if (study.slopes.empty()) return;
  const Indices sites = varying_sites(fitted);
  for (const Reversal& reversal :
       find_reversals(fitted.calibration(), sites, fitted.chance(),
                      fitted.model.loss.quadratic)) {
    found.push_back(as_finding(reversal, fitted.model.columns, Finding::kNone));
    // The site's own estimates will then say which.
    found.back().tentative = one_slope_explains(fitted, reversal.site);
  }
  // Only these can be swapped, and only theirs is a sign in every coding.
  const Indices swappable = those(study.slopes, [&](Index k) {
    return contains(fitted.profiles.two_valued,
                    fitted.model.parameters[k].column);
  });
  if (swappable.empty()) return;
  SiteEstimates slopes = study.along(
      pick_columns(Matrix::Identity(study.width(), study.width()), swappable),
      fitted.step, true);
  slopes.value.colwise() += pick(fitted.theta, swappable);
  for (Index i = 0; i < length(swappable); ++i) {
    const Index k = swappable[i];
    for (const Reversal& reversal :
         find_reversals(read_coordinate(slopes, i, fitted.standard), sites,
                        fitted.chance() / count_of(swappable),
                        fitted.model.loss.quadratic)) {
      if (!reversal.certain || has_fault(found, reversal.site)) continue;
      found.push_back(
          as_finding(reversal, fitted.model.parameters[k].column, k));
      found.back().tentative = true;
    }
  }
}

void find_reversed_terms(const FittedSites& fitted, const SiteEstimates& own,
                         const Vector& theta, Findings& found) {
  const Indices sites = those(varying_sites(fitted), [&](Index j) {
    return std::none_of(found.begin(), found.end(), [&](const Finding& other) {
      return other.site == j && !other.tentative;
    });
  });
  const Indices& slopes = fitted.study.slopes;
  for (const Index k : slopes) {
    Coordinate line = read_coordinate(own, k, fitted.standard);
    line.value.array() += theta[k];
    line.center += theta[k];
    for (Reversal reversal :
         find_reversals(line, sites, fitted.chance() / count_of(slopes),
                        fitted.model.loss.quadratic)) {
      reversal.certain = has_fault(found, reversal.site);
      found.push_back(
          as_finding(reversal, fitted.model.parameters[k].column, k));
    }
  }
}

}  // namespace vrmom
