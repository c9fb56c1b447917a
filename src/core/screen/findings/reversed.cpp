#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/screen/findings/fitted.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// Takes out of a combination of the columns what the intercept explains.
Vector about_mean(const SiteSums& site, Vector slopes, bool intercept) {
  if (!intercept || !(site.curvature(0, 0) > 0)) return slopes;
  slopes[0] = 0;
  slopes[0] = -site.curvature.col(0).dot(slopes) / site.curvature(0, 0);
  return slopes;
}

// A partial likelihood has no residuals to show that its response varies.
bool response_varies(const SiteSums& site) {
  return !std::isnan(site.own_dispersion) ||
         (!site.baseline.empty() && site.rank > 0);
}

// The site's slope on the combination, less 1, with its own intercept free.
struct Calibration {
  double value = 0;
  double variance = kInfinity;
};

Calibration calibrate(const FittedSites& fitted, Index j,
                      const Vector& combination) {
  const SiteSums& site = fitted.study.sites[j];
  // A response that does not vary has no slope.
  if (!response_varies(site)) return {};
  const Vector slopes = about_mean(site, combination, fitted.intercept);
  const double information = quadratic_form(site.curvature, slopes);
  if (!(information > 1e-9 * slopes.cwiseAbs2().dot(site.curvature.diagonal())))
    return {};
  const double dispersion =
      std::fmax(fitted.study.dispersion, site.own_dispersion);
  const double own = site.spread.size() > 0
                         ? kExcusedShare * quadratic_form(site.spread, slopes)
                         : 0;
  return {bounded(-slopes.dot(site.gradient_after(fitted.step)) / information),
          std::max(dispersion * information, own) / square(information)};
}

// The most that one reversed column lowers the site's loss, as a share of what
// the slope on all of them does.
double best_term_share(const FittedSites& fitted, Index j,
                       const Calibration& all) {
  const SiteSums& site = fitted.study.sites[j];
  const auto gain = [&](const Vector& combination, const Calibration& slope) {
    return square(slope.value) *
           quadratic_form(site.curvature,
                          about_mean(site, combination, fitted.intercept));
  };
  const Index width = fitted.theta.size();
  double best = 0;
  for (Index k = fitted.intercept ? 1 : 0; k < width; ++k) {
    const Calibration term = calibrate(fitted, j, Vector::Unit(width, k));
    if ((fitted.theta[k] + term.value) * fitted.theta[k] < 0)
      best = std::max(best, gain(Vector::Unit(width, k), term));
  }
  return best / gain(fitted.theta, all);
}

// Whether a value has the other sign, is nearer to the usual one's mirror image
// than chance would bring it, and is clearly not zero.
bool is_mirrored(double value, double usual, double variance, double between,
                 double chance) {
  const double against = -value * std::copysign(1.0, usual);
  return against > normal_limit(kClearChance) * std::sqrt(variance) &&
         against + std::abs(usual) >
             normal_limit(chance) * std::sqrt(variance + between);
}

}  // namespace

double FittedSites::chance() const { return kFalseFindings / count_of(sites); }

void find_reversed_response(const FittedSites& fitted, Findings& found) {
  std::vector<Calibration> slopes(fitted.study.sites.size());
  for (const Index j : fitted.sites)
    slopes[j] = calibrate(fitted, j, fitted.theta);
  const Indices sites = those(
      fitted.sites, [&](Index j) { return slopes[j].variance < kInfinity; });
  const Indices against = those(sites, [&](Index j) {
    return is_mirrored(1 + slopes[j].value, 1, slopes[j].variance, 0,
                       fitted.chance());
  });
  const Indices others = without(sites, against);
  if (against.empty() || length(others) <= length(against)) return;
  const Scatter rest =
      fit_scatter(collect(others, [&](Index j) { return 1 + slopes[j].value; }),
                  collect(others, [&](Index j) { return slopes[j].variance; }),
                  count_of(others) - 1);
  // To exclude, a new site's slope must be positive, allowing for how few sites
  // say so. To report, it is enough that only one site is against.
  const double new_site = rest.between + rest.center_variance;
  const bool agreed =
      rest.center >
      t_limit(kClearChance, count_of(others) - 1) * std::sqrt(new_site);
  for (const Index j : against) {
    const double slope = 1 + slopes[j].value;
    const bool beyond_doubt =
        -slope > normal_limit(fitted.chance()) * std::sqrt(slopes[j].variance);
    const bool odd =
        (beyond_doubt && length(against) == 1) ||
        (rest.center > normal_limit(kClearChance) * std::sqrt(new_site) &&
         is_mirrored(slope, rest.center, slopes[j].variance, new_site,
                     fitted.chance()));
    if (!odd) continue;
    // How much better all the slopes explain the site than any one does.
    const double lead = (1 - best_term_share(fitted, j, slopes[j])) *
                        square(slopes[j].value) / slopes[j].variance;
    if (lead <= 1e-6) continue;
    const bool certain =
        agreed && beyond_doubt && lead > square(normal_limit(kClearChance));
    found.push_back({Finding::Kind::kReversed, j, fitted.theta.size(), slope,
                     rest.center, certain});
  }
}

void find_reversed_terms(const FittedSites& fitted, const SiteEstimates& own,
                         Findings& found) {
  const Index first = fitted.intercept ? 1 : 0;
  const Findings before = found;
  const Indices varying = those(fitted.sites, [&](Index j) {
    return response_varies(fitted.study.sites[j]);
  });
  const double chance =
      fitted.chance() / static_cast<double>(own.coordinates() - first);
  for (Index k = first; k < own.coordinates(); ++k) {
    const Coordinate line = read_coordinate(own, k, varying);
    if (length(line.sites) < 3) continue;
    const auto variance_of = [&](Index j) {
      return std::max(line.dispersion * own.unit(k, j),
                      kExcusedShare * own.noise(k, j));
    };
    const Vector value = pick(line.value, line.sites).array() + fitted.theta[k];
    const Vector variance = collect(line.sites, variance_of);
    const double middle = median(value);
    for (Index i = 0; i < value.size(); ++i) {
      if (!is_mirrored(value[i], middle, variance[i], 0, chance) ||
          has_finding(before, line.sites[i]))
        continue;
      const Indices others = without(all_indices(value.size()), {i});
      const Scatter rest = fit_scatter(
          pick(value, others), pick(variance, others), count_of(others) - 1);
      // However much the others differ, a sign that is beyond doubt is odd if
      // no other site has it.
      const bool alone =
          square(value[i] / normal_limit(chance)) > variance[i] &&
          those(others, [&](Index other) {
            return is_mirrored(value[other], middle, variance[other], 0,
                               chance);
          }).empty();
      const double unsure =
          alone ? 1 / pick(variance, others).cwiseInverse().sum()
                : rest.center_variance;
      if (square(rest.center / normal_limit(kFalseFindings)) < unsure ||
          !is_mirrored(value[i], rest.center, variance[i],
                       unsure + (alone ? 0 : rest.between), chance)) {
        continue;
      }
      found.push_back({Finding::Kind::kReversed, line.sites[i], k, value[i],
                       rest.center, false});
    }
  }
}

}  // namespace vrmom
