#include "core/screen/findings/fitted.h"

#include "core/tuning.h"

namespace vrmom {
namespace {

SiteEstimates own_baselines(const FittedSites& fitted) {
  const StudySums& study = fitted.study;
  const bool hazard = fitted.model.own_baseline == OwnBaseline::kHazard;
  SiteEstimates levels(1, study.size());
  levels.least[0] = hazard ? 1 : study.dispersion;
  for (const Index j : study.live) {
    const SiteSums& site = study.sites[j];
    if (site.baseline.empty()) continue;
    const Vector& fields = site.baseline.fields;
    const double events =
        std::clamp(fields[Baseline::kEvents], 0.0, site.units) + 0.5;
    const double others = site.units + 1 - events;
    const double unit =
        hazard ? 1 / events + 1 / others : 1 / fields[Baseline::kInformation];
    if (!(unit < kInfinity)) continue;
    levels.value(0, j) =
        bounded(hazard ? std::log(events / others)
                       : site.baseline.intercept_after(fitted.step));
    levels.unit(0, j) = unit;
    levels.noise(0, j) =
        bounded(unit * std::fmax(site.own_dispersion, levels.least[0]));
  }
  return levels;
}

}  // namespace

double FittedSites::chance() const { return kFalseFindings / count_of(sites); }

Coordinate FittedSites::calibration() const {
  SiteEstimates slopes = study.along(model.slopes_of(theta), step, true);
  slopes.value.array() += 1;
  return read_coordinate(slopes, 0, standard);
}

Coordinate FittedSites::baselines() const {
  if (model.has_own_baseline()) {
    // A patient's rows of follow-up are no measure of the time at risk.
    const bool known = !profiles.split_follow_up &&
                       model.own_baseline != OwnBaseline::kIntercepts;
    return read_coordinate(
        known ? own_baselines(*this) : SiteEstimates(1, study.size()), 0,
        standard);
  }
  Vector shift = Vector::Zero(theta.size());
  for (const Index k : model.having(Role::kBaseline)) {
    shift[k] = model.parameters[k].sign;
  }
  return read_coordinate(study.fits_along(shift, step, false), 0, standard);
}

}  // namespace vrmom
