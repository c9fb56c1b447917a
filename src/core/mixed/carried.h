#pragma once

#include "core/mixed/exchange.h"
#include "core/mixed/small.h"

namespace vrmom {

struct MixedSpec {
  bool gaussian = false;
  bool reml = false;
  bool overdispersed = false;  // the last parameter cannot be negative
  bool intercept = true;       // is estimated, and is common to the sites
  Indices zeros;               // the coefficients that the formula leaves out
};

// The sites' likelihoods, carried from where they answered to any parameters
// and any covariance of the effects. Each is taken to be quadratic given its
// effects, and is corrected to have its true value and gradients at that point.
// For a Gaussian model this is exact, with the covariance in units of the
// dispersion.
struct CarriedLikelihood {
  // The likelihood at one covariance, as a quadratic in a step from `base`.
  struct Quadratic {
    double value = 0;
    double log_shrinkage = 0;
    Vector gradient;
    Matrix curvature;
    Matrix roots;  // of the sites' posterior covariances, side by side
  };

  // The best step at one covariance, and the likelihood there.
  struct Profiled {
    double value = kMissing;
    double dispersion = 1;
    Vector step;
    Matrix inverse;  // of the curvature
    Small by_covariance;
    double by_log_dispersion = 0;
  };

  CarriedLikelihood() = default;
  // Of the `replies` that are `chosen`, about the request's point and center.
  // The `held` parameters stay where they are.
  CarriedLikelihood(const MixedSpec& given, const MixedRequest& request,
                    const MixedReplies& replies, const Indices& chosen,
                    const Indices& held = {});

  Index sites() const { return pulls.cols(); }
  Index effects() const { return pulls.rows(); }
  // The degrees of freedom of a Gaussian model's dispersion.
  double degrees() const {
    return rows - (spec.reml ? count_of(free) + own_intercepts : 0);
  }
  Small part(const Matrix& side_by_side, Index site) const {
    return side_by_side.middleCols(site * effects(), effects());
  }

  Quadratic at(const Small& factor) const;
  // The dispersion is profiled out unless it is given.
  Profiled profile(const Quadratic& quadratic,
                   double dispersion = kMissing) const;
  // `inverse` is used only by REML.
  Small by_covariance(const Quadratic& quadratic, const Vector& step,
                      double dispersion, const Matrix& inverse) const;
  // The gradient in a site's effects, were they zero.
  Small pull_after(Index site, const Vector& step) const;
  Vector point_after(const Vector& step) const;

  MixedSpec spec;
  Indices free;  // the parameters that are estimated
  Vector base;
  double rows = 0;
  double own_intercepts = 0;
  double constant = 0;
  double value = 0;
  Vector gradient;
  Matrix curvature;
  // For each site, side by side: the gradient in its effects, the curvature in
  // the free parameters and the effects, and that in the effects alone.
  Matrix pulls;
  Matrix crosses;
  Matrix informations;
  // The last of these before a site's own intercept was profiled out, as the
  // determinant needs unless REML integrates that out too. Otherwise empty.
  Matrix whole_informations;
  // What a site's likelihood gains by its posterior covariance, for not being
  // quadratic. Empty if they all are.
  Matrix skews;
  // The true mode of its effects less the carried one.
  Matrix mode_errors;

 private:
  bool has_whole() const { return whole_informations.size() > 0; }
  Small whole_root(const Quadratic& quadratic, Index site) const {
    return part(quadratic.roots, has_whole() ? sites() + site : site);
  }
};

// A site's likelihood given its effects, as a quadratic about a request's point
// and center, in the site's own intercept if it has one.
struct SiteQuadratic {
  SiteQuadratic(const MixedRequest& request, const MixedReply& reply,
                const Vector& base);
  void profile_out_intercept();

  double value;
  double intercept;
  Vector gradient;
  Matrix curvature;
};

}  // namespace vrmom
