#pragma once

#include <memory>

#include "core/types.h"

namespace vrmom {

// What the round loop may assume of a loss.
struct LossTraits {
  bool quadratic = false;     // curvature does not depend on the parameter
  bool canonical = false;     // it is the gradient's exact derivative
  bool has_variance = false;  // the loss is a GLM's, with a variance function
  bool needs_scale = false;   // the loop must estimate a residual scale
  bool thread_safe = true;
  double least_dispersion = 0;  // 1 where the family fixes the variance
  double deviance_share = 0.5;  // of the deviance that the loss is
};

// A block of rows, and the caller's buffers for their derivatives in eta.
struct RowTerms {
  const double* y;
  const double* weights;  // never null
  const double* eta;
  bool unit_weights;
  Index count;
  double scale;
  double* derivative;
  double* curvature;
};

class Loss {
 public:
  virtual ~Loss() = default;
  virtual LossTraits traits() const = 0;
  // Fills the unweighted derivatives and returns the weighted sum of losses,
  // which is not finite if a row of positive weight is outside the domain.
  virtual double evaluate(const RowTerms& rows) const = 0;
  // Overwrites eta with a guess from the response alone, as glm() starts.
  virtual void guess(const double* y, const double* weights, Index count,
                     double* eta) const = 0;
};

struct LossSpec {
  std::string family;
  std::string link;
  std::vector<double> parameters;

  double parameter(Index i) const {
    if (i >= length(parameters)) {
      throw Error("family", "The loss lacks a parameter.");
    }
    return parameters[i];
  }
};

std::unique_ptr<Loss> make_loss(const LossSpec& spec);

}  // namespace vrmom
