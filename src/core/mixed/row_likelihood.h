#pragma once

#include "core/loss/loss.h"
#include "core/objective/rows.h"

namespace vrmom {

// Each row's weighted derivatives in its linear predictor.
struct RowDerivatives {
  Vector score;
  Vector curvature;  // minus the second derivative
  // The curvature's expectation, where Laplace's approximation takes that, as
  // glmer()'s does. Otherwise it is empty.
  Vector expected;
  Vector skew;  // the derivative of `information()`

  const Vector& information() const {
    return expected.size() > 0 ? expected : curvature;
  }
};

// How much each kind of a row's term counts in a sum over the rows.
struct RowShares {
  double likelihood;
  Vector score;  // these two are empty for none
  Vector information;
};

// The log likelihood of one site's rows, given their linear predictors and the
// family's shapes. It is concave in the predictors.
class RowLikelihood {
 public:
  explicit RowLikelihood(const Rows& rows) : rows_(rows) {}
  virtual ~RowLikelihood() = default;

  // The part that no parameter is in, which `evaluate()` leaves out.
  virtual double constant() const { return 0; }
  // The greatest value that the response can take.
  virtual double highest() const { return kInfinity; }
  // Not finite outside the domain.
  virtual double evaluate(const Vector& eta, const Vector& shapes,
                          RowDerivatives& rows) const = 0;

  // The gradient in the shapes of the sum that `shares` describes.
  virtual Vector shape_gradient(const Vector& /*eta*/, const Vector& /*shapes*/,
                                const RowShares& /*shares*/) const {
    return {};
  }
  // Minus the Hessian in the shapes, or an estimate that is never indefinite.
  // `cross` receives that in each row's predictor and a shape, and is zero.
  virtual Matrix shape_curvature(const Vector& /*eta*/,
                                 const Vector& /*shapes*/,
                                 Matrix& /*cross*/) const {
    return {};
  }

 protected:
  double weight(Index i) const { return rows_.weight_of(i); }

  const Rows& rows_;
};

// A family of mixed models.
class MixedFamily {
 public:
  // Throws if there is none for the loss.
  MixedFamily(const LossSpec& loss, Index categories);

  bool is_gaussian() const { return kind_ == kGaussian; }
  // The negative binomial's is 1 / theta, so that zero is the Poisson. An
  // ordered response's are its thresholds but the first, which is zero.
  Index shapes() const { return shapes_; }
  // `rows` must outlive it. The Gaussian family needs none.
  std::unique_ptr<RowLikelihood> likelihood(const Rows& rows) const;

 private:
  enum Kind { kGaussian, kBinomial, kPoisson, kNegativeBinomial, kOrdered };

  Kind kind_ = kGaussian;
  std::string link_;
  Index shapes_ = 0;
};

}  // namespace vrmom
