#pragma once

#include <functional>

#include "core/math/linalg.h"
#include "core/model/declaration.h"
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

  // How the site's own baselines would follow a move in the other parameters:
  // a row a baseline, and set with the curvature.
  Matrix means;

  // Takes in what the message holds and keeps the rest. `varies` is false if
  // the site's response is known to be constant.
  void update(Message message, bool trials, bool varies, OwnBaseline own,
              const Indices& baselines);
  void set_curvature(Matrix sums, const Indices& baselines);

  Vector gradient_after(const Vector& step) const {
    return gradient + multiply(curvature, step);
  }
  // The spread or, until that is known, what the dispersion implies.
  Matrix spread_or_model() const {
    return spread.size() > 0 ? spread : Matrix(dispersion * curvature);
  }
  double pearson_or_model() const {
    return spread.size() > 0 ? pearson : units * dispersion;
  }
  // About its own fit, if it has one.
  double nearest_dispersion() const {
    return own_dispersion >= 0 ? own_dispersion : dispersion;
  }
};

// Takes out of each direction what `baselines` explain, by their `means`.
Matrix about_baselines(Matrix directions, const Matrix& means,
                       const Indices& baselines);
Matrix baseline_means(const Matrix& curvature, const Indices& baselines);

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
  bool counts = false;  // the curvature grows with the events that are expected

  // The parameters in which honest sites differ most, baselines and shapes,
  // and the others.
  Indices baselines;
  Indices slopes;

  Index width() const { return length(baselines) + length(slopes); }
  Index size() const { return length(sites); }
  void find_dispersion(const Indices& among, double least);
  // For work on a matrix or two of each site.
  int matrix_threads() const {
    return width() * width() * length(live) > 20000 ? threads : 1;
  }

  // The `count` estimates -A (g + H step), for the A that `reader` gives.
  SiteEstimates estimates(Index count,
                          const std::function<Reader(Index)>& reader,
                          const Vector& step) const;
  // The point that each site's loss favours on the line from `step` along each
  // of `directions`, in units of it. `within` frees the site's baselines.
  SiteEstimates along(const Matrix& directions, const Vector& step,
                      bool within) const;
  // The same, nearer to each site's own fit where Newton's step overshoots.
  SiteEstimates fits_along(const Matrix& directions, const Vector& step,
                           bool within) const;
  // The sum of the sites' `matrices` with the given weights.
  Matrix sum(const std::function<const Matrix&(Index)>& matrices,
             const Indices& among, const Vector& weights) const;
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

}  // namespace vrmom
