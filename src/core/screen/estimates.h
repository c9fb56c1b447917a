#pragma once

#include "core/types.h"

namespace vrmom {

// Each site's estimate of some coordinates, less the current one: a row a
// coordinate, a column a site.
struct SiteEstimates {
  SiteEstimates() = default;
  SiteEstimates(Index coordinates, Index sites)
      : value(Matrix::Zero(coordinates, sites)),
        unit(Matrix::Constant(coordinates, sites, kInfinity)),
        noise(unit),
        least(Vector::Zero(coordinates)) {}

  Matrix value;
  Matrix unit;   // its variance at dispersion 1; infinite if the site has none
  Matrix noise;  // its variance by the site's own rows
  Vector least;  // the dispersion that a coordinate has at least
  double typical_rows = kInfinity;

  Index coordinates() const { return value.rows(); }

  Indices informing(Index k, const Indices& sites) const {
    return those(sites, [&](Index j) { return unit(k, j) < kInfinity; });
  }
};

// One coordinate, with the variances by which its sites are judged. The vectors
// have an entry for every site.
struct Coordinate {
  Indices sites;  // those that inform it, of the ones that set the standard
  Vector value;
  // At the usual dispersion, or part of the site's own variance, as far as the
  // others' variances show tails.
  Vector own;
  // The same, but no less than a typical site's: large sites show differences
  // that the rest cannot.
  Vector variance;
  Vector unit{};      // the variance at dispersion 1
  double center = 0;  // the median
  double dispersion = 0;
  double tails = 0;     // the SD of the logs of the sites' own dispersions
  double skewness = 0;  // of a typical site's estimate; an upper guess

  // The variance between sites, from the majority nearest the median.
  double between() const;
  // What it may well be. Few sites say little of it, and noisy ones hide it.
  double most_between() const;
};

Coordinate read_coordinate(const SiteEstimates& estimates, Index k,
                           const Indices& sites);

// The factor by which one honest site's dispersion among `count` may exceed the
// usual one, if their logs have the SD `tails` and Laplace's law.
double tail_allowance(double tails, double count);

// For sites that share one covariance of a row, `within`. `offsets` has a
// column a site; a site without rows has no estimate.
SiteEstimates common_estimates(const Matrix& offsets, const Vector& rows,
                               const Vector& within);

// Values with known variances, about a common center.
struct Scatter {
  double center = 0;
  double center_variance = 0;
  double between = 0;  // the variance that the values have beyond their own
  double squares = 0;  // their standardized sum, were `between` zero
};

// Paule and Mandel's estimate: the standardized squares sum to `degrees`.
Scatter fit_scatter(const Vector& value, const Vector& variance,
                    double degrees);

// The same for some of a coordinate's sites, with their `own` variances.
Scatter fit_scatter(const Coordinate& line, const Indices& sites);

// The variance between sites at which the `rank`th least distance from the
// median, counted from 1, is `deviate` SDs.
double ranked_between(const Vector& value, const Vector& variance, Index rank,
                      double deviate);

}  // namespace vrmom
