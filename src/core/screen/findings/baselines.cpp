#include "core/screen/findings/baselines.h"

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/screen/far.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// The sites' baselines on the scale of the link.
struct Levels {
  explicit Levels(const FittedSites& fitted)
      : sites(those(
            fitted.sites,
            [&](Index j) { return !fitted.study.sites[j].baseline.empty(); })),
        estimates(1, fitted.study.size()) {}

  void set(Index j, double value, double unit, double dispersion) {
    if (!(unit < kInfinity)) return;
    estimates.value(0, j) = bounded(value);
    estimates.unit(0, j) = unit;
    estimates.noise(0, j) = bounded(unit * dispersion);
  }

  Coordinate line() const { return read_coordinate(estimates, 0, sites); }

  Indices sites;
  SiteEstimates estimates;
};

// Above 1 for a site that is beyond what the others predict.
Vector oddness(const Coordinate& line) {
  const double chance = kClearChance / count_of(line.sites);
  PredictionLimits limits(chance, chance);
  return distance_shares(line, limits);
}

// No events are odd even where the sites' rates differ by a unit's factor.
// `evidence` is the expected count over its dispersion.
bool is_oddly_empty(const FittedSites& fitted, double events, double evidence) {
  return events == 0 && std::exp(-evidence / kUnitFactor) < kClearChance &&
         std::exp(-evidence) < fitted.chance();
}

// The events that there would be, were the intercept higher by `shift`.
double shifted_events(double events, double total, double shift,
                      bool proportions) {
  const double factor = std::exp(std::clamp(shift, -200.0, 200.0));
  if (!proportions) return std::max(events, 0.5) * factor;
  const double half = std::min(total, 1.0) / 2;
  const double inside = std::max(half, std::min(events, total - half));
  return total / (1 + (total - inside) / (inside * factor));
}

double events_at(const SiteSums& site) {
  return site.baseline.fields[Baseline::kEvents];
}

// The log odds that a row has an event. No site sends a time.
Levels event_shares(const FittedSites& fitted) {
  Levels levels(fitted);
  for (const Index j : levels.sites) {
    const SiteSums& site = fitted.study.sites[j];
    const double events = std::clamp(events_at(site), 0.0, site.units) + 0.5;
    const double others = site.units + 1 - events;
    levels.set(j, std::log(events / others), 1 / events + 1 / others, 1);
  }
  return levels;
}

// How far a site is from the usual value, and from another, in squared SDs.
struct Accounts {
  double honest = 0;
  double reversed = 0;
};

std::vector<Accounts> weigh(const Indices& sites, const Vector& value,
                            const Vector& variance, double usual,
                            double reversed) {
  std::vector<Accounts> accounts(value.size());
  if (length(sites) < 3) return accounts;
  const double between =
      ranked_between(pick(value, sites), pick(variance, sites),
                     length(sites) / 2 + 1, kNormalMad);
  const double of_usual = median(pick(variance, sites)) / count_of(sites);
  for (const Index j : sites) {
    const double total = variance[j] + between + of_usual;
    accounts[j] = {square(value[j] - usual) / total,
                   square(value[j] - reversed) / total};
  }
  return accounts;
}

}  // namespace

void find_odd_intercepts(const FittedSites& fitted,
                         const StudyProfiles& profiles, Findings& found) {
  Levels levels(fitted);
  levels.estimates.least[0] = fitted.study.dispersion;
  for (const Index j : levels.sites) {
    const SiteSums& site = fitted.study.sites[j];
    levels.set(j, site.baseline.intercept_after(fitted.step),
               1 / site.baseline.fields[Baseline::kInformation],
               std::fmax(site.own_dispersion, fitted.study.dispersion));
  }
  const Coordinate line = levels.line();
  if (length(line.sites) < 3) return;
  const Vector odd = oddness(line);
  const double usual = median(pick(line.value, line.sites));
  const Findings before = found;
  for (const Index j : line.sites) {
    if (has_finding(before, j)) continue;
    if (!profiles.canonical_counts) {
      if (odd[j] <= 1) continue;
      found.push_back({Finding::Kind::kEffect, j, Finding::kWholeSite,
                       line.value[j], usual, false});
      continue;
    }
    const SiteSums& site = fitted.study.sites[j];
    const double expected =
        shifted_events(events_at(site), site.weights, usual - line.value[j],
                       profiles.proportions);
    if (odd[j] > 1 || is_oddly_empty(fitted, events_at(site),
                                     expected / fitted.study.dispersion)) {
      found.push_back({Finding::Kind::kRate, j, fitted.theta.size(),
                       events_at(site), expected, false});
    }
  }
}

void find_odd_event_shares(const FittedSites& fitted, Findings& found) {
  Levels levels = event_shares(fitted);
  levels.estimates.least[0] = 1;
  const Coordinate line = levels.line();
  if (length(line.sites) < 3) return;
  const Vector odd = oddness(line);
  const double usual = median(pick(line.value, line.sites));
  const Findings before = found;
  for (const Index j : line.sites) {
    const SiteSums& site = fitted.study.sites[j];
    const double expected = site.units / (1 + std::exp(-usual));
    if (!has_finding(before, j) &&
        (odd[j] > 1 || is_oddly_empty(fitted, events_at(site), expected))) {
      found.push_back({Finding::Kind::kRate, j, fitted.theta.size(),
                       events_at(site), expected, false});
    }
  }
}

// Such a site's share of events mirrors the others', and its slopes are those
// of the censoring, which are near zero. An odd share alone can be honest, so
// only the slopes can exclude it.
void find_reversed_events(const FittedSites& fitted, Findings& found) {
  const Levels levels = event_shares(fitted);
  if (length(levels.sites) < 3) return;
  const Vector odds = levels.estimates.value.row(0);
  const double usual = median(pick(odds, levels.sites));
  const auto by_share =
      weigh(levels.sites, odds, levels.estimates.unit.row(0), usual, -usual);

  Vector slope = Vector::Zero(odds.size());
  Vector variance = Vector::Constant(odds.size(), kInfinity);
  for (const Index j : levels.sites) {
    const SiteSums& site = fitted.study.sites[j];
    const double information = quadratic_form(site.curvature, fitted.theta);
    if (!(information > 1e-100)) continue;
    slope[j] = bounded(1 - fitted.theta.dot(site.gradient_after(fitted.step)) /
                               information);
    variance[j] = fitted.study.dispersion / information;
  }
  const auto by_slope = weigh(
      those(levels.sites, [&](Index j) { return variance[j] < kInfinity; }),
      slope, variance, 1, 0);

  const double certain = square(normal_limit(fitted.chance()));
  const double clear = square(normal_limit(kClearChance));
  const auto share = [](double log_odds) {
    return 1 / (1 + std::exp(-log_odds));
  };
  const Findings before = found;
  for (const Index j : levels.sites) {
    const double share_lead = by_share[j].honest - by_share[j].reversed;
    const double slope_lead = by_slope[j].honest - by_slope[j].reversed;
    if (has_finding(before, j) || share_lead < clear || slope_lead < 0 ||
        share_lead + slope_lead < certain || by_share[j].reversed > certain) {
      continue;
    }
    const SiteSums& site = fitted.study.sites[j];
    found.push_back({Finding::Kind::kReversed,
                     j,
                     fitted.theta.size(),
                     events_at(site) / site.units,
                     share(usual),
                     slope_lead > clear,
                     {slope[j], kMissing, kMissing}});
  }
}

}  // namespace vrmom
