#include "core/model/declaration.h"

namespace vrmom {
namespace {

// The center of each slope of `predictor`, and zero for the other parameters.
Vector centers_of(const Declaration& model, Index predictor,
                  const Vector& center) {
  return collect(all_indices(model.size()), [&](Index k) {
    const Parameter& slope = model.parameters[k];
    return slope.role == Role::kSlope && slope.predictor == predictor
               ? center[slope.column]
               : 0;
  });
}

}  // namespace

Declaration Declaration::by_column(Index columns, bool intercept) {
  Declaration model;
  model.columns = columns;
  for (Index k = 0; k < columns; ++k) {
    model.parameters.push_back(
        {intercept && k == 0 ? Role::kBaseline : Role::kSlope, k});
  }
  model.neutral = Vector::Zero(columns);
  return model;
}

Indices Declaration::having(Role role) const {
  return those(all_indices(size()),
               [&](Index k) { return parameters[k].role == role; });
}

Vector Declaration::slopes_of(const Vector& theta) const {
  return collect(all_indices(size()), [&](Index k) {
    return parameters[k].role == Role::kSlope ? theta[k] : 0;
  });
}

Matrix Declaration::uncentering(const Vector& center) const {
  Matrix map = Matrix::Identity(size(), size());
  for (const Index k : having(Role::kBaseline)) {
    map.row(k) -=
        parameters[k].sign * centers_of(*this, parameters[k].predictor, center);
  }
  return map;
}

Vector Declaration::uncentered(const Vector& theta,
                               const Vector& center) const {
  Vector given = theta;
  for (const Index k : having(Role::kBaseline)) {
    given[k] -= parameters[k].sign *
                centers_of(*this, parameters[k].predictor, center).dot(theta);
  }
  return given;
}

Vector Declaration::uncentered_gradient(const Vector& gradient,
                                        const Vector& center) const {
  Vector given = gradient;
  for (const Index k : having(Role::kBaseline)) {
    given += parameters[k].sign * gradient[k] *
             centers_of(*this, parameters[k].predictor, center);
  }
  return given;
}

}  // namespace vrmom
