#pragma once

#include "core/loss/loss.h"
#include "core/protocol/baseline.h"

namespace vrmom {

// A baseline sets the response's level: an intercept or a threshold. A shape
// sets its distribution about that level, and no column's center affects it.
enum class Role { kBaseline, kSlope, kShape };
constexpr const char* kRoleNames[] = {"baseline", "slope", "shape"};

struct Parameter {
  static constexpr Index kNone = -1;

  Role role = Role::kSlope;
  Index column = kNone;  // of the design; a baseline's is the column of ones
  Index predictor = 0;   // the linear predictor that it is in
  // What a unit of it adds to that predictor. A threshold subtracts.
  double sign = 1;
};

enum class Response {
  kNone,  // a mean of the columns
  kContinuous,
  kCounts,
  kProportions,
  kOrdered,
  kCategories,
  kEvents
};

// All that the master may assume of a model. A message's gradient, curvature
// and spread are by parameter; a request's center and a profile, by column.
struct Declaration {
  // A parameter for each column. With `intercept`, the first is all ones.
  static Declaration by_column(Index columns, bool intercept);

  std::vector<Parameter> parameters;
  Index columns = 0;
  Index predictors = 1;
  Index categories = 0;  // of a response that is coded 0, 1, ...
  Response response = Response::kNone;
  // What each site solves for itself, and leaves out of its messages.
  OwnBaseline own_baseline = OwnBaseline::kNone;
  LossTraits loss;
  // The spread is that of the clusters' summed gradients, and the curvature
  // says little of the gradient's variance.
  bool clustered = false;
  // A parameter at which every site's loss is finite, if the link has no
  // limits. Its slopes are zero.
  Vector neutral;
  Index extra = 0;  // the length of a message's `extra`

  Index size() const { return length(parameters); }
  Indices having(Role role) const;
  // Whether the first column is all ones, and the baselines are its.
  bool has_intercept() const;
  bool has_own_baseline() const { return own_baseline != OwnBaseline::kNone; }
  // `theta`, with zero for all but the slopes.
  Vector slopes_of(const Vector& theta) const;
  // The same model, of a design with another number of columns.
  Declaration with_columns(Index count) const;

  // The center of each slope of `predictor`, and zero for other parameters.
  Vector slope_centers(Index predictor, const Vector& center) const;
  // Takes the parameters of columns less `center` to those of the given ones.
  // That for minus the center is its inverse.
  Matrix uncentering(const Vector& center) const;
  Vector uncentered(const Vector& theta, const Vector& center) const;
  // The same for a gradient.
  Vector uncentered_gradient(const Vector& gradient,
                             const Vector& center) const;
};

}  // namespace vrmom
