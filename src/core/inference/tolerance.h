#pragma once

#include <functional>

#include "core/screen/estimates.h"

namespace vrmom {

// What a fit keeps of each site's own estimates, to widen its intervals later.
// A row a coefficient and a column a site; a row is in units of its `scale`,
// the standard error at a typical site.
struct Evidence {
  Matrix value;     // less the fit's estimate
  Matrix variance;  // at the usual dispersion; infinite if the site has none
  Matrix noise;     // by the site's own rows
  Vector scale;
  Vector dispersion;
  Vector skewness;
  Vector conflicts;  // how many sites each is at odds with in its slopes
  Vector site_dispersion;
  // How far each site's step goes, in units over which its curvature changes.
  // Empty if the steps are exact.
  Vector stride = {};
};

Evidence make_evidence(const SiteEstimates& estimates, const Indices& sites);

struct Tolerance {
  Indices sites;  // all that answered, excluded or not
  Index trusted;  // or -1
  Index liars;
  double error_rate;
  bool sites_differ;  // whether honest sites may
};

// The least (first column) and greatest value that each coefficient can have,
// less its estimate, whichever of the sites lie. See ?confint.vrmom_fit.
// `pause` is called often, and may throw, to interrupt.
Matrix tolerant_limits(const Evidence& evidence, const Tolerance& tolerance,
                       const std::function<void()>& pause);

}  // namespace vrmom
