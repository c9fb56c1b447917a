#pragma once

#include <functional>

#include "core/math/linalg.h"
#include "core/protocol/message.h"
#include "core/screen/estimates.h"

namespace vrmom {

// One site's latest message, as sums over its rows, with its latest curvature
// and spread.
struct SiteSums {
  Vector gradient;
  Matrix curvature;
  Matrix spread;    // empty until it has been asked for
  Matrix whitener;  // of the curvature, with zero rows for what the site lacks
  double rank = 0;
  double units = 0;  // rows, or the patients that they stand for
  double weights = 0;
  double information = 0;
  double loss = 0;
  double pearson = 0;
  // The rows' dispersion about the current parameter, and about the site's own
  // fit; NaN if it has no residuals of its own.
  double dispersion = 0;
  double own_dispersion = kMissing;
  Baseline baseline;
  double weight = 1;  // the share of itself that it counts for

  // Takes in what the message holds and keeps the rest. `varies` is false if
  // the site's response is known to be constant.
  void update(Message message, bool trials, bool varies,
              OwnBaseline own = OwnBaseline::kNone);

  Vector gradient_after(const Vector& step) const {
    return gradient + multiply(curvature, step);
  }
  // The step to the site's own fit, in the columns that it has.
  Matrix own_inverse() const { return cross_product(whitener); }
  Vector own_step(const Vector& gradient_there) const {
    return -(whitener.transpose() * (whitener * gradient_there));
  }
};

// The matrix A that takes a site's gradient to its estimates. A row of zeros
// means that the site has no such estimate.
struct Reader {
  Matrix rows;
  Vector unit;  // the diagonal of A H A', if it is known without a product
};

// All sites' sums, and what they share.
struct StudySums {
  std::vector<SiteSums> sites;
  Indices live;           // the sites whose sums are held
  double dispersion = 0;  // a typical site's
  int threads = 1;

  Index width() const { return sites[live[0]].gradient.size(); }
  Index size() const { return length(sites); }
  void find_dispersion(const Indices& among, double least);

  // The estimates -A (g + H step) for the A that `reader` gives each site.
  SiteEstimates estimates(const std::function<Reader(Index)>& reader,
                          const Vector& step) const;
};

// The weighted sums of some sites.
struct PooledSums {
  PooledSums() = default;
  PooledSums(const StudySums& study, Indices pooled);

  Indices sites;
  Matrix curvature;
  Factor factor;
  Matrix inverse;
  double units = 0;
  double information = 0;

  Vector gradient(const StudySums& study) const;
  Vector newton_step(const StudySums& study) const {
    return -factor.solve(gradient(study));
  }
  double energy(const Vector& step) const {
    return std::max(quadratic_form(curvature, step), 0.0);
  }
};

// Those of `sites` with a large gradient in a direction where they have no
// curvature, and so no estimate: Huber's loss far from the fit, or a lie.
Indices find_adrift(const StudySums& study, const Indices& sites,
                    const Vector& step);

// The step to the center of `sites` when each has one vote, however large it
// is: their spatial median or, with `median` false, their mean.
Vector vote_center(const StudySums& study, const Indices& sites, bool median);

// Each site's effect of each column after those before it, with the later ones
// at `center`. Sampling leaves these uncorrelated.
SiteEstimates sequential_estimates(const StudySums& study,
                                   const Vector& center);

}  // namespace vrmom
