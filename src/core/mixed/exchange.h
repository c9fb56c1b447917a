#pragma once

// What a mixed model adds to a request and to a message, as their `extra`.
//
// The columns are ones and then the design's others, less a center. The
// parameters are their coefficients and then the family's shapes.

#include <optional>

#include "core/types.h"

namespace vrmom {

// Which entries of the covariance's Cholesky factor are estimated. Effects are
// correlated only within a block.
class FactorPattern {
 public:
  explicit FactorPattern(const Vector& blocks);

  Index size() const { return length(places_); }
  Vector entries(const Matrix& factor) const;
  Matrix factor(const Vector& entries) const;
  // The gradient in the entries, from that in the covariance.
  Vector gradient(const Matrix& by_covariance, const Matrix& factor) const {
    return entries(2 * by_covariance.lazyProduct(factor));
  }

 private:
  Index effects_;
  Indices places_;
};

struct MixedRequest {
  bool alone = true;  // the fixed part's message is not wanted
  // Answer without random effects, at the site's own center and intercept.
  bool cold = true;
  bool exact = false;  // send the Hessian of the marginal likelihood
  bool own_intercept = false;
  int nodes = 1;
  Vector center;
  Vector point;
  Matrix map;     // a column for each random effect: what it adds to `point`
  Matrix factor;  // of their covariance
  Vector blocks;

  Index effects() const { return cold ? 0 : map.cols(); }
  Index exact_size() const {
    return exact && !cold ? point.size() + FactorPattern(blocks).size() : 0;
  }

  Vector packed() const;
  // Throws unless the numbers are a request.
  static MixedRequest unpack(const Vector& numbers);
};

// Likelihoods are logarithms, and a Gaussian one is at a variance of 1.
struct MixedReply {
  enum State {
    kAnswered,
    kOutside,  // the likelihood is not finite here
    // The site's own intercept is infinite, and fits its rows exactly.
    kAllLowest,
    kAllHighest
  };

  // The numbers that come before `curvature` and `exact` when it is packed.
  static constexpr Index kHead = 5;

  // One that has the right sizes and says nothing.
  MixedReply(const MixedRequest& request, State given);

  State state;
  double rows = 0;
  double constant = 0;  // the part of the likelihood that no parameter is in
  double value = 0;     // the rest, with the random effects integrated out
  double intercept = 0;
  Vector center;
  Vector gradient;
  Matrix curvature;  // minus the Hessian, given the effects at their mode
  Matrix exact;      // minus that of `value`, in the parameters and the factor
  Matrix by_covariance;  // the gradient in the effects' covariance
  Vector effects;        // their mode

  Vector packed() const;
  // Nothing unless the numbers are a possible reply to the request.
  static std::optional<MixedReply> unpack(const Vector& numbers,
                                          const MixedRequest& request);
};

using MixedReplies = std::vector<MixedReply>;

}  // namespace vrmom
