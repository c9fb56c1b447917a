#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/screen/findings/fitted.h"
#include "core/tuning.h"

namespace vrmom {

// Residuals about the site's own fit that vary far more or less than elsewhere.
void find_spread(const FittedSites& fitted, Findings& found) {
  const StudyProfiles& profiles = fitted.profiles;
  const auto& all = fitted.study.sites;
  const Indices sites = those(fitted.sites, [&](Index j) {
    return all[j].own_dispersion > 0 && !std::isnan(profiles.mean_response(j));
  });
  if (length(sites) < 3) return;
  // Under a curved loss, one step toward a distant site's own fit seems to
  // explain all its residuals. They are small only if they are so at the fit.
  const auto dispersion = [&](Index j) {
    if (fitted.model.loss.quadratic) return all[j].own_dispersion;
    return std::max(all[j].own_dispersion,
                    std::min(all[j].dispersion, fitted.study.dispersion));
  };
  // Larger weights are not larger residuals.
  const Vector sds = collect(sites, [&](Index j) {
    return std::log(dispersion(j) * all[j].units /
                    std::max(all[j].weights, 1e-100)) /
           2;
  });
  const Vector degrees =
      collect(sites, [&](Index j) { return all[j].units - all[j].rank; });
  const Vector ratios = sds.array() - median(sds);
  const ColumnProfiles response = profiles.column(profiles.response());
  const Vector wildness = pick(
      response.wildness(), those(all_indices(response.count()), [&](Index i) {
        return contains(sites, response.sites[i]);
      }));
  const double typical = median(degrees);
  // Sites may honestly differ in spread, and are then told so. Only scatter
  // that the response's tails could explain excuses a site.
  const double scatter =
      std::min(mad(sds), median(response.kurtosis()) / std::sqrt(4 * typical));
  const double deviate = normal_limit(fitted.chance() / 2);
  for (Index i = 0; i < sds.size(); ++i) {
    // A normal sample's SD is this small by chance; tails widen the scatter.
    const double by_chance =
        -std::log(chi_square_limit(1 - fitted.chance(), degrees[i]) /
                  degrees[i]) /
        2;
    const double limit = std::max(
        {std::log(kUnitFactor), by_chance,
         deviate * scatter * std::sqrt(std::max(1.0, typical / degrees[i]))});
    if (std::max(ratios[i] - wildness[i], -ratios[i]) <= limit) continue;
    found.emplace_back(Finding::Kind::kSpread, sites[i], fitted.model.columns,
                       std::exp(ratios[i]), 1);
  }
}

}  // namespace vrmom
